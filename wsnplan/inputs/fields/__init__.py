"""The one reader of the declared fields, for catalogues, nodes, gateways, target points, candidates and links."""
