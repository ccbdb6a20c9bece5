<PAMDataset>
  <PAMRasterBand band="1">
    <Description>elevation</Description>
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">995</MDI>
      <MDI key="STATISTICS_MEAN">627.99492063492</MDI>
      <MDI key="STATISTICS_MINIMUM">311</MDI>
      <MDI key="STATISTICS_STDDEV">192.55324303364</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
