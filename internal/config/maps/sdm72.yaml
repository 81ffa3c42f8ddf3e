about:
  models: Eastron SDM72, versions 1 and 2
  evidence: documents only
  sources: ["volkszaehler/mbmd, meters/rs485/sdm72.go and sdm72v2.go"]
  unconfirmed: ["Whether its counters net the phases.", "Whether version 1 refuses the addresses that it lacks, or gives zeros."]
  lookalike: {driver: sdm630, model: an Eastron SDM72 of version 2}
defaults: {units: [1, 2], port: 502}
identify: # version 1, which shows nothing but power and energy
  - {address: 0x0156, table: input, type: float32, from: 0.01, to: 10000000} # kWh in both directions
  - {address: 0x48, table: input, type: float32, from: 0, to: 10000000}
  - {address: 0x4A, table: input, type: float32, from: 0, to: 10000000}
  - {address: 0x34, table: input, type: float32, from: -100000, to: 100000}
unless:
  - {address: 0x00, table: input, type: float32, is_not: 0} # V
word_order: high-first
pause_before_other_unit: 200ms
meter:
  power_w: {address: 0x34, table: input, type: float32}
  phase_w: # only version 2 has them, and the frequency
    - {address: 0x0C, table: input, type: float32, optional: true, only_if: &version2 {address: 0x46, table: input, type: float32, optional: true, from: 45}}
    - {address: 0x0E, table: input, type: float32, optional: true, only_if: *version2}
    - {address: 0x10, table: input, type: float32, optional: true, only_if: *version2}
  import_wh: {address: 0x48, table: input, type: float32, scale: 1000}
  export_wh: {address: 0x4A, table: input, type: float32, scale: 1000}
