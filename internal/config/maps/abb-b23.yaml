about:
  models: ABB B21, B23 and B24, and the A series
  aliases: [abb-b21, abb-b24]
  evidence: documents only
  sources: ["victronenergy/dbus-modbus-client, abb.py", "volkszaehler/mbmd, meters/rs485/abb.go"]
  unconfirmed: ["Whether its counters net the phases.", "Which models count export. One that does not marks the counter as missing."]
defaults: {units: [1, 2], port: 502}
identify:
  - {address: 0x5B2C, scale: 0.01, from: 45, to: 65} # Hz
  - {address: 0x5B00, type: uint32, scale: 0.1, from: 50, to: 500} # V
word_order: high-first
meter:
  conditions: {address: 0x5B2C, scale: 0.01, from: 45, to: 65, means: the device shows no mains frequency}
  power_w: {address: 0x5B14, type: int32, scale: 0.01}
  phase_w:
    - {address: 0x5B16, type: int32, scale: 0.01}
    - {address: 0x5B18, type: int32, scale: 0.01}
    - {address: 0x5B1A, type: int32, scale: 0.01}
  import_wh: {address: 0x5000, type: uint64, scale: 10}
  export_wh: {address: 0x5004, type: uint64, scale: 10}
