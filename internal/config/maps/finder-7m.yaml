about:
  models: Finder 7M.24 and 7M.38
  aliases: [finder-7m24, finder-7m38]
  evidence: documents only
  sources:
    - volkszaehler/mbmd, meters/rs485/finder7m24.go and finder7m38.go
    - timlaing/modbus_local_gateway, 7M_38.yaml, for the powers and voltages
    - evcc-io/evcc, issue 26931, for unit 33
  unconfirmed:
    - The counters, which one version of mbmd reads as floats and another as integers. Compare them with the display.
    - The unit of a new meter. A probe tries 1 and 33.
    - Whether its counters net the phases.
defaults: {units: [1, 33], port: 502}
identify: # the sources differ on where the frequency is
  - {address: 2500, table: input, type: float32, from: 80, to: 300} # V
  - {address: 2560, table: input, type: float32, from: -1.01, to: 1.01} # the power factor
word_order: high-first
meter:
  conditions: {address: 2500, table: input, type: float32, from: 80, to: 300, means: the device shows no mains voltage}
  power_w: {address: 2536, table: input, type: float32}
  phase_w: # only a 7M.38 has them, and a second voltage
    - {address: 2530, table: input, type: float32, optional: true, only_if: &threePhases {address: 2502, table: input, type: float32, optional: true, from: 80}}
    - {address: 2532, table: input, type: float32, optional: true, only_if: *threePhases}
    - {address: 2534, table: input, type: float32, optional: true, only_if: *threePhases}
  import_wh: {address: 2752, table: input, type: float32}
  export_wh: {address: 2756, table: input, type: float32}
