# A household's page, and its flexibility.

# The sentence at the top is made of up to three main clauses: the battery, the credit and the price.
today.two_clauses: "{{.First}}, and {{.Second}}."
today.three_clauses: "{{.First}}, {{.Second}}, and {{.Third}}."
today.shared_charge:
  one: the shared battery is {{.Percent}}% full
  other: the shared batteries are {{.Percent}}% full
today.shared_charge_unknown:
  one: the shared battery's charge is not known just now
  other: the shared batteries' charge is not known just now
today.own_charge:
  one: your battery is {{.Percent}}% full
  other: your batteries are {{.Percent}}% full
today.own_charge_unknown:
  one: your battery's charge is not known just now
  other: your batteries' charge is not known just now
today.credit_stored:
  one: your credit in it is {{.Energy}} kWh
  other: your credit in them is {{.Energy}} kWh
today.credit_balance: your credit balance is {{.Energy}} kWh
today.credit_overdrawn: your credit is overdrawn by {{.Energy}} kWh
today.rented: your rented part holds {{.Stored}} of {{.Booked}} kWh
today.prices_unknown: today's prices are not all known yet
today.flat: energy from the grid costs the same all day
today.flat_from_now: energy from the grid costs the same for the rest of today
today.cheapest: energy from the grid is at its cheapest today {{.When}}
today.cheapest_from_now: for the rest of today, energy from the grid is at its cheapest {{.When}}
today.surplus: energy will probably be cheapest today {{.When}}, when a solar surplus is expected
today.estimated: "{{.Clause}} (by estimated prices)"
today.from_now: from now until {{.Until}}
today.between: between {{.From}} and {{.Until}}
today.time: "{{.Clock}}"
today.midnight: midnight

home.account: Your account
home.owner: Owner
home.owner_help: This account has no meter. It holds your shares of the battery and the solar arrays, and any fee that goes to you.
home.now: Your home now
home.power.in: kW drawing
home.power.out: kW to spare
home.power.still: kW at rest
home.power.unknown: Your meter is silent. Check its power and network.
home.power_help: Your use, less any solar power.
home.grant: Of your flexible load, run {{.Power}} kW now.
home.away: You do not live here at present.
home.rented: Your rented battery
home.rented_of: of {{.Booked}} kWh
home.rented_schedule: It follows your schedule.
home.rented_policy: It follows the site's policy.
home.credit: Your credit
home.credit_stored: Your energy in the shared battery.
home.credit_beyond: What you draw beyond it, you buy from those who have some.
home.credit_overdrawn: You have drawn more than you stored. When the period closes, you buy it back as far as others have credit to sell.
home.credit_balance: What you have stored, less what you have drawn. It is a balance that is settled when the period closes, and reserves no energy for you.
home.no_credit: No credit
home.no_credit_renting: This site rents its battery out, so nobody has a credit.
home.no_shared_battery: This site has no shared battery.
home.day: Your last 24 hours
home.day_empty: Your energy appears here once the first slot has ended.

flexible.heading: Load that can wait
flexible.help: Your home automation can offer load that can wait, such as charging a car. While energy is expensive, essd may ask it to run less of that load. essd never switches anything itself.
flexible.agent: Your agent keeps these settings at home, so this site does not know them.
flexible.unused: There is nothing to set, since this account offers no load that can wait. The settings appear here once a home automation offers some.
flexible.no_offer: essd gives your home automation no advice at present.
flexible.beta: How much of that load can you go without, in the long run?
flexible.beta_help: Enter a number from 0 (none) to 1 (all of it). For a quarter, enter 0.25.
flexible.alpha: How much must you save before essd asks you to use 1 kW less for an hour?
flexible.alpha_help: With a higher amount, essd asks for less. For 2 kW less, you must save four times this amount.
flexible.save: Save
flexible.saved: Saved.
flexible.reset: Go back to the site's setting
