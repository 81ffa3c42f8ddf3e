about:
  models: Eastron SDM120
  evidence: documents only
word_order: high-first
meter:
  power_w: {address: 0x0C, table: input, type: float32}
  import_wh: {address: 0x48, table: input, type: float32, scale: 1000}
  export_wh: {address: 0x4A, table: input, type: float32, scale: 1000}
