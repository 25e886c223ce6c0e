<xdr:twoCellAnchor editAs="oneCell"
    xmlns:xdr="http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing"
    xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main">
  <xdr:from>
    <xdr:col>{{left}}</xdr:col><xdr:colOff>0</xdr:colOff>
    <xdr:row>{{top}}</xdr:row><xdr:rowOff>0</xdr:rowOff>
  </xdr:from>
  <xdr:to>
    <xdr:col>{{right}}</xdr:col><xdr:colOff>0</xdr:colOff>
    <xdr:row>{{bottom}}</xdr:row><xdr:rowOff>0</xdr:rowOff>
  </xdr:to>
  <xdr:sp macro="[0]!{{macro}}" textlink="">
    <xdr:nvSpPr><xdr:cNvPr id="{{id}}" name="{{macro}}" descr="{{caption}}"/><xdr:cNvSpPr/></xdr:nvSpPr>
    <xdr:spPr>
      <a:xfrm><a:off x="0" y="0"/><a:ext cx="0" cy="0"/></a:xfrm>
      <a:prstGeom prst="roundRect"><a:avLst/></a:prstGeom>
      <a:solidFill><a:srgbClr val="{{fill}}"/></a:solidFill>
      <a:ln><a:noFill/></a:ln>
    </xdr:spPr>
    <xdr:txBody>
      <a:bodyPr wrap="square" lIns="0" tIns="0" rIns="0" bIns="0" anchor="ctr"/>
      <a:lstStyle/>
      <a:p>
        <a:pPr algn="ctr"/>
        <a:r>
          <a:rPr lang="en-US" sz="1100" b="1">
            <a:solidFill><a:srgbClr val="{{ink}}"/></a:solidFill>
            <a:latin typeface="{{font}}"/>
          </a:rPr>
          <a:t>{{caption}}</a:t>
        </a:r>
      </a:p>
    </xdr:txBody>
  </xdr:sp>
  <xdr:clientData fPrintsWithSheet="0"/>
</xdr:twoCellAnchor>
