from wsnplan.cli.main import main

raise SystemExit(main())
