# Statements.
account.common: Common areas and empty homes
account.operator: The battery's operator
account.empty_home: Empty home ({{.Home}})

page.file_title: "{{.Site}}: statements"
page.title: Statement for {{.Name}}
page.period: "{{.Site}}, period {{.First}}: {{.Dates}} ({{.Zone}})"
page.total_title: Total for {{.Name}}
page.periods: "{{.Site}}, periods {{.First}} to {{.Last}}: {{.Dates}} ({{.Zone}})"
page.periods_heading: To pay in each period
page.periods_sum: All these periods
page.preview: "Preview: the period is still open, and this is as if it closed now."
page.to_receive: To receive
page.empty: Period {{.Period}} has nothing to show.
page.nothing: There is nothing to show for this period.

bill.heading: Your bill
bill.quantity: Quantity
bill.price: Price
bill.amount: Amount
bill.days:
  one: day
  other: days
bill.mean: "{{.Label}} (mean price)"
bill.other_times: other times
bill.rounding: Rounding
bill.to_pay: To pay
bill.to_pay_negative: "To pay (negative: to receive)"
bill.own_supplier: "For comparison: your own supplier"
bill.own_supplier_sum: Expected from your supplier, and not to be paid here
bill.hash: "Keep this check code: it can show later whether the accounts up to here have been changed."

section.purchases: Bought, and charges
section.sales: Sold, and other income
section.corrections: Corrections of earlier periods

line.grid_import: Energy from the grid
line.neighbours_bought: Energy from neighbours
line.stored_energy_bought: Stored energy from neighbours
line.battery_drawn: From the battery, against your credit
line.shared_solar_used: Your solar share, used
line.shared_solar_spare: Your solar share, spare
line.virtual_discharge: Out of the rented battery
line.grid_export: Energy to the grid
line.neighbours_sold: Energy to neighbours
line.battery_stored: Into the battery, for your credit
line.virtual_charge: Into the rented battery
line.neighbours_net: Energy from neighbours, less energy to them
line.bought_for_battery: Grid energy for the battery
line.sold_from_battery: Stored energy to the grid
line.stored_energy_sold: Stored energy to neighbours
line.credit_bought: Battery credit bought at the close
line.credit_sold: Battery credit sold at the close
line.credit_taken_over: Battery credit taken over on a move
line.credit_paid_out: Battery credit paid out on a move
line.credit_gift_received: Battery credit received as a gift
line.credit_gift_given: Battery credit given away
line.refund_received: Refund for having to import after selling
line.refund_paid: Refund to sellers who then had to import
line.sharing_fee: Fee on shared energy
line.sharing_fee_received: Fees received on shared energy
line.transfer_fees: Grid fee on transfers
line.unexplained: Share of energy that no meter explains
line.demand_charge: Share of the demand charge
line.standing_charge: Share of the standing charge
line.invoice_difference: Share of a difference from the supplier's invoice
line.top_up: Top-up, so that nobody pays more than alone
line.fixed_cost: Share of the battery's fixed cost
line.rent: Rent for battery capacity
line.rent_received: Rent received for battery capacity
line.common_share: Share of the common areas
line.passed_on: Passed on
line.manual_corrections: Manual corrections
line.rounding: Rounding

common.whole: The common areas used {{.KWh}} kWh for {{.Amount}}.
common.surplus: The common account has a surplus of {{.KWh}} kWh, as from unmetered panels or a correction. It comes to {{.Amount}}.
common.share: Your part is {{.Percent}}%, {{.Key}}.
common.passed_on: Passed on to
divide.equal: in equal parts by the time lived here
divide.use: by use
divide.weights: by agreed weights and the time lived here
divide.account: as the account that bears them

meter.heading: Meter, in kWh
meter.heading_number: Meter {{.Number}}, in kWh
meter.import: Import
meter.export: Export
meter.reading: Reading on {{.Time}}
meter.reading_estimated: Reading on {{.Time}} (estimated)
meter.difference: Difference
meter.unread: Measured without readings
meter.adjusted: Adjustment
meter.billed: Billed in total

use.heading: Where your energy came from
use.total: Total use
use.total_without_own: Total use, without your own generation
use.earlier: Of that, corrections of earlier periods
use.feed_in_heading: Where your surplus went
use.feed_in_total: Total surplus
use.rented_heading: Your rented battery
use.from_rented: From the rented battery, less bought to fill it
use.to_rented: To the rented battery, less sold out of it

energy.shared_solar_used_wh: From your share of the solar energy
energy.from_neighbours_wh: From neighbours
energy.from_battery_wh: From the battery
energy.from_neighbours_credit_wh: Of that, bought from neighbours
energy.from_grid_wh: From the grid
energy.to_neighbours_wh: To neighbours
energy.to_battery_wh: To the battery
energy.to_grid_wh: To the grid
energy.shared_solar_spare_wh: Of that, from your share of the solar energy
energy.virtual_charge_wh: Charged
energy.virtual_discharge_wh: Discharged
energy.credit_stored_wh: Stored, after losses
energy.credit_shared_wh: Share of energy that nobody owned
energy.credit_purchased_wh: Bought from neighbours
energy.credit_drawn_wh: Drawn, before losses
energy.credit_sold_wh: Sold to neighbours
energy.credit_lost_wh: The battery's other losses
energy.credit_gift_wh: Gifts
energy.credit_paid_out_wh: Paid out on a move, or taken over
energy.credit_bought_wh: Bought back or sold

credit.heading_stored: "Credit: energy in the battery"
credit.heading_balance: "Credit: a running balance"
credit.opening: At the start
credit.closing: At the end
credit.remark_stored: Energy that is still in the battery saves only once it is used or sold.
credit.remark_balance: The credit is energy stored less energy drawn. It may be negative, or more than the battery holds.

saving.heading: What you saved
saving.alone: Energy bill with no battery and no neighbours
saving.less_bill: Less the energy bill here
saving.plus_earned: Plus what energy earned here
saving.less_fixed_cost: Less the share of the battery's fixed cost
saving.less_rent: Less the rent
saving.result: Saved in this period
saving.by_neighbours: By sharing with neighbours
saving.by_battery: By the battery
saving.by_battery_after_fixed_cost: By the battery, after its fixed cost
saving.by_battery_after_rent: By the battery, after the rent
saving.to_date: Saved in all periods so far
saving.loss: "{{.Label}} (a loss)"
saving.remark_loss: "Nothing was saved: this period cost {{.Amount}} more than with no battery and no neighbours."
saving.remark_corrections: Manual corrections and the worth of gifts are not counted in the saving.

gain.heading: The owner's gain
gain.earned: Earned from energy and fees
gain.less_grid: Less what the grid would pay for its solar energy
gain.result: Result of this period
gain.by_neighbours: By energy shared without the battery
gain.to_date: Result of all periods so far
gain.remark_loss: In this period the owner made a loss of {{.Amount}}.

remark.mean: A mean price varied over time. It is the line's cost divided by its quantity.
remark.swap: The readings begin again on {{.Date}}, as they do when a meter is replaced or reset.
remark.adjusted: The adjustment is energy that the readings above do not show. It comes from official readings, from the gap when a meter was replaced, from a move that was entered late, or from a time before readings were recorded.
remark.estimated:
  one: "Estimated: {{.KWh}} kWh in {{.Count}} metering interval, for which the meter did not report in time."
  other: "Estimated: {{.KWh}} kWh in {{.Count}} metering intervals, for which the meter did not report in time."
remark.estimated_earlier: "Estimated: {{.KWh}} kWh of earlier periods, which the meter has shown since."
remark.estimated_prices:
  one: "Estimated: the prices of {{.Count}} metering interval. Any difference is booked when the real ones come."
  other: "Estimated: the prices of {{.Count}} metering intervals. Any difference is booked when the real ones come."
remark.with_reason: "{{.Event}}. Reason: {{.Reason}}"

event.adjusted: A manual correction was booked
event.invoice_differs: A difference from the supplier's invoice was shared out
event.credit_given: Battery credit was given from one account to another
event.closed_early: The period was closed early
event.rerated: An earlier time was priced again
event.trued_up: An earlier time was corrected from official readings
event.switched_to_at_use: From here on, credit is energy in the battery, and what is drawn beyond it is bought at once
event.switched_to_at_close: From here on, credit may go negative and is settled when the period closes
event.meter_replaced: The meter was reset or replaced
event.meter_corrected: The meter has contradicted one of its readings

overview.household: household
overview.all: all
overview.owner: "{{.ID}} (owner)"
overview.bill: energy bill
overview.on_top: on top
overview.own_supplier: less own supplier
overview.rounding: rounding
overview.to_pay: to pay {{.Currency}}
overview.alone: alone
overview.saved: saved
overview.by_sharing: by sharing
overview.by_battery: by battery
overview.cost: In period {{.First}} the community pays {{.Amount}}.
overview.total_cost: In periods {{.First}} to {{.Last}} together the community pays {{.Amount}}.
overview.note_own_supplier: "That includes what each household pays to its own supplier, and \"to pay\" does not."
overview.note_saving: What is saved is after any fixed cost and rent; a negative figure is a loss.
overview.note_owners: An owner has no meter. Its saving is what it gains beyond selling its solar energy to the grid.

# Invoices.
invoice.title.invoice: Invoice
invoice.title.credit_note: Credit note
invoice.title.overpaid: Credit note # where the advances were more than the bill
invoice.title.cancellation: Cancellation
invoice.title.internal: Internal statement
invoice.draft: DRAFT. This has not been issued. Do not pay it.
invoice.page: "Page {{.Page}} of {{.Pages}}"
invoice.number: Number
invoice.date: Date
invoice.period: Period
invoice.due_date: Pay by
invoice.account: Account
invoice.meter: Meter
invoice.vat_id: "VAT ID {{.ID}}"
invoice.your_vat_id: Your VAT ID
invoice.intro: "Electricity for {{.Days}}."
invoice.intro_corrections: "Corrections of the bills up to {{.Days}}."
invoice.moved_in: "Your first day here was {{.Date}}."
invoice.moved_out: "Your last day here was {{.Date}}."
invoice.own_account: This is the issuer's own account. It is not an invoice, and nothing is to be paid. A negative amount is income.
invoice.nobody_billed: Nobody is billed for this account, so it stays with the issuer. This is not an invoice.
invoice.lines: Your bill
invoice.lines_with_vat: Your bill (prices include VAT)
invoice.lines_before_vat: Your bill (prices before VAT)
invoice.own_supplier: "For comparison only: what your own supplier bills. It is not part of this bill."
invoice.quantity: Quantity
invoice.price: "Price ({{.Currency}})"
invoice.amount: "Amount ({{.Currency}})"
invoice.vat: VAT
invoice.sum: Sum
invoice.rounding_heading: Rounding
invoice.rounding: What rounding to cents left over on all accounts' bills
invoice.advances: Advance payments
invoice.months:
  one: month
  other: months
invoice.advances_remark: The advance payments are deducted as agreed. Any that you have not paid are still owed.
invoice.advances_taken_back: A negative advance takes back what an earlier bill deducted for days on which you did not live here. If you paid for those days, please tell us.
invoice.net_at: "Net amount at {{.Rate}}"
invoice.vat_at: "VAT {{.Rate}}"
invoice.without_vat: Amounts without VAT
invoice.total: Total
invoice.less_advances: Less advance payments
invoice.less_advances_net: "Less advance payments, net at {{.Rate}}"
invoice.less_advances_vat: "Less their VAT {{.Rate}}"
invoice.due: To pay
invoice.payout: In your favour
invoice.nothing_to_pay: There is nothing to pay.
invoice.will_be_paid: "We will pay {{.Amount}} to you. You have nothing to pay."
invoice.please_pay: "Please pay {{.Amount}} by {{.Date}}."
invoice.payee: Payee
invoice.reference: Reference
invoice.scan: Scan with your banking app
invoice.cancels: Cancels
invoice.cancellation: "This credit note cancels the following in full: {{.Title}} of {{.Date}}."
invoice.reason: "Reason: {{.Reason}}"
invoice.cancelled_amount: Balance of this cancellation
invoice.cancelled_payment: Nothing is to be paid on the cancelled document. What has been paid on it will be returned, or set against a new one.
invoice.hash: Check code of the accounts
