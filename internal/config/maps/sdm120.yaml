about:
  models: Eastron SDM120
  evidence: documents only
  sources: ["volkszaehler/mbmd, meters/rs485/sdm120.go", "gianfrdp/SDM120C, README.md, for the baud rate"]
  unconfirmed: ["The baud rate of a new meter.", "Whether it refuses the addresses that it lacks, or gives zeros."]
defaults: {units: [1, 2], port: 502, baud: 2400}
identify:
  - {address: 0x46, table: input, type: float32, from: 45, to: 65} # Hz
  - {address: 0x00, table: input, type: float32, from: 80, to: 300} # V
unless: # a three-phase Eastron has these too
  - {address: 0x02, table: input, type: float32, from: 50} # the second phase's voltage
  - {address: 0x34, table: input, type: float32, is_not: 0} # the total power
word_order: high-first
pause_before_other_unit: 200ms
meter:
  conditions: {address: 0x46, table: input, type: float32, from: 45, to: 65, means: the device shows no mains frequency}
  power_w: {address: 0x0C, table: input, type: float32}
  import_wh: {address: 0x48, table: input, type: float32, scale: 1000}
  export_wh: {address: 0x4A, table: input, type: float32, scale: 1000}
