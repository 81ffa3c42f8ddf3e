<?xml version="1.0" encoding="UTF-8"?>
<Publication_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3">
  <!-- Only the last series is the coupled day-ahead auction. -->
  <type>A44</type>
  <TimeSeries>
    <in_Domain.mRID codingScheme="A01">10YNL----------L</in_Domain.mRID>
    <contract_MarketAgreement.type>A07</contract_MarketAgreement.type>
    <currency_Unit.name>EUR</currency_Unit.name>
    <price_Measure_Unit.name>MWH</price_Measure_Unit.name>
    <classificationSequence_AttributeInstanceComponent.position>1</classificationSequence_AttributeInstanceComponent.position>
    <curveType>A03</curveType>
    <Period>
      <timeInterval><start>2026-10-25T00:00Z</start><end>2026-10-25T04:00Z</end></timeInterval>
      <resolution>PT15M</resolution>
      <Point><position>1</position><price.amount>700</price.amount></Point>
    </Period>
  </TimeSeries>
  <TimeSeries>
    <in_Domain.mRID codingScheme="A01">10YNL----------L</in_Domain.mRID>
    <contract_MarketAgreement.type>A01</contract_MarketAgreement.type>
    <currency_Unit.name>EUR</currency_Unit.name>
    <price_Measure_Unit.name>MWH</price_Measure_Unit.name>
    <classificationSequence_AttributeInstanceComponent.position>2</classificationSequence_AttributeInstanceComponent.position>
    <curveType>A03</curveType>
    <Period>
      <timeInterval><start>2026-10-25T00:00Z</start><end>2026-10-25T04:00Z</end></timeInterval>
      <resolution>PT15M</resolution>
      <Point><position>1</position><price.amount>800</price.amount></Point>
    </Period>
  </TimeSeries>
  <TimeSeries>
    <in_Domain.mRID codingScheme="A01">10YNL----------L</in_Domain.mRID>
    <contract_MarketAgreement.type>A01</contract_MarketAgreement.type>
    <currency_Unit.name>EUR</currency_Unit.name>
    <price_Measure_Unit.name>MWH</price_Measure_Unit.name>
    <classificationSequence_AttributeInstanceComponent.position>1</classificationSequence_AttributeInstanceComponent.position>
    <curveType>A03</curveType>
    <Period>
      <timeInterval><start>2026-10-25T00:00Z</start><end>2026-10-25T04:00Z</end></timeInterval>
      <resolution>PT60M</resolution>
      <Point><position>1</position><price.amount>900</price.amount></Point>
    </Period>
  </TimeSeries>
  <TimeSeries>
    <in_Domain.mRID codingScheme="A01">10YNL----------L</in_Domain.mRID>
    <contract_MarketAgreement.type>A01</contract_MarketAgreement.type>
    <currency_Unit.name>EUR</currency_Unit.name>
    <price_Measure_Unit.name>MWH</price_Measure_Unit.name>
    <classificationSequence_AttributeInstanceComponent.position>1</classificationSequence_AttributeInstanceComponent.position>
    <curveType>A03</curveType>
    <Period>
      <timeInterval><start>2026-10-25T00:00Z</start><end>2026-10-25T04:00Z</end></timeInterval>
      <resolution>PT15M</resolution>
      <Point><position>1</position><price.amount>79.4</price.amount></Point>
      <Point><position>2</position><price.amount>80.4</price.amount></Point>
      <Point><position>3</position><price.amount>82.4</price.amount></Point>
      <Point><position>4</position><price.amount>83.4</price.amount></Point>
      <Point><position>5</position><price.amount>-12.5</price.amount></Point>
      <Point><position>13</position><price.amount>203.07</price.amount></Point>
    </Period>
  </TimeSeries>
</Publication_MarketDocument>
