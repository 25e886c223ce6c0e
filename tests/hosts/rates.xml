<XTbML>
  <ContentClassification>
    <ContentType tc="78">Annuitant Mortality</ContentType>
    <TableName>Made-up rates, for the example of READ_XTBML</TableName>
  </ContentClassification>
  <Table>
    <MetaData><ScalingFactor>0</ScalingFactor><AxisDef id="Age"/></MetaData>
    <Values><Axis><Y t="60">0.1</Y><Y t="61">0.2</Y><Y t="62">1</Y></Axis></Values>
  </Table>
</XTbML>
