# An essd site. Check a copy with `essd check --config FILE`; docs/reference/configuration.md has every key.
# As it stands, it runs against the simulator: `essd hil --config FILE` beside `essd run --config FILE`.

site:
  id: elm-street # part of every MQTT topic
  timezone: Europe/Berlin # where billing periods begin and end
  currency: EUR
  # language: de # of statements and invoices; en unless set
  slot: 15m # how often the accounts are settled

state_dir: /var/lib/essd # holds ledger.db and its daily backups; a relative path starts at this file

# essd starts a broker of its own, on 127.0.0.1:1883. Meters on the network reach it only with the next
# line. Then `essd passwords` makes their passwords, and `essd logins` prints what to enter in each.
# mqtt: {listen: ":1883"}
# Or use a broker that you have; see docs/reference/mqtt.md.
# mqtt:
#   broker: tcp://127.0.0.1:1883
#   username: essd
#   password_file: mqtt.password

# The web page is on the gateway itself. For other machines, see docs/reference/web.md.
# http:
#   listen: 127.0.0.1:8080

controller:
  # mode: observe # decide and keep the accounts, but write nothing to any device
  policy: lookahead # see docs/reference/policies.md
  tick: 1s # how often the battery is commanded
  stale_after: 60s # an older reading does not drive the battery

tariff: # per kWh, with all taxes and fees
  import_price: 0.32
  export_price: 0.08
  # For a price rise, in place of import_price:
  # import_price: [{value: 0.32}, {from: 2026-07-01, value: 0.35}]
  # For spot prices, in place of import_price; docs/reference/tariffs.md also has time of use.
  # feed: {service: energy-charts, area: DE-LU}
  # import: {fee_per_kwh: 0.18, vat: 0.19}
  # demand_charge_per_kw: 12 # on each month's highest slot

sharing: # docs/reference/accounts.md has the rules
  settlement: at-use # a credit is energy in the battery, and a neighbour who draws it pays at once
  # local_price: 0.20 # an agreed price for a neighbour's kWh; unset, seller and buyer halve the gain
  # fee: {per_kwh: 0.02, account: association} # on each shared kWh, to one of the owners or households

# owners: # accounts with no meter; with `share: 1`, one holds the battery and bears its cost
#   - id: association

# invoices: # for `essd ledger invoice`; see docs/reference/invoices.md
#   issuer:
#     name: The association
#     address: [Example Street 1, 00000 Example Town]
#     iban: DE36 0000 0000 0000 0000 00 # put yours here; it gives invoices in euros a QR code
#     account: association # its own account, among the owners
#     vat_id: DE000000000
#   vat: {rate: 0.19} # the prices above include it; leave this out to show no VAT

grid:
  # meter: {driver: sdm630, url: "rtu:///dev/ttyUSB0"} # see docs/reference/meters.md
  max_import_kw: 60
  max_export_kw: 30
  # Many connection agreements forbid these two. Check yours before you allow them.
  allow_charging: false
  allow_battery_export: false
  # allow_curtailment: true # turn solar inverters down for an export limit, or while export costs money

batteries:
  - id: main
    driver: sunspec # `essd probe URL` prints these lines for your device
    url: tcp://127.0.0.1:5020 # a real device usually has port 502
    unit: 1
    revert_after: 30s # the device drops a command that is not repeated within this time
    capacity_kwh: 100
    min_soc: 0.1 # fractions of the capacity
    max_soc: 1
    initial_soc: 0.5 # simulations only
    max_charge_kw: 50
    max_discharge_kw: 50
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    # no_load_loss_w: 400 # lost while the inverter converts at all; `essd commission` estimates it
    # standby_w: 60 # lost while it rests
    peukert: {exponent: 1.1, rated_kw: 20} # further loss above the rated power; optional
    # backup_reserve_kwh: 10 # kept above min_soc for a power cut
    wear_cost_per_kwh: 0.03 # the cells' price over the kWh that they give in their life
    # full_charge_every: 720h # fills it in the cheapest hours, which keeps its gauge true

households: # each meter publishes to essd/<site>/household/<id>/reading
  - id: a
    # name: Flat 1 # an invoice needs the name and the address
    # address: [Example Street 1, 00000 Example Town]
    # meter_number: "0012345"
    # advance_per_month: 60 # deducted on its invoices
  - id: b
    # meter: {preset: tasmota, device: flat-b} # or it keeps its own format and topics
  - id: c
    # Shedding x kW for an hour costs this household alpha·x² in comfort, and in the long run it
    # sheds at most beta of the load that it offers.
    flexible: {alpha: 0.5, beta: 0.3}
