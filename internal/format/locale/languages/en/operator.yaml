# The operator's pages: households, access, billing, entries and invoices.
members.search: Name or id
members.find: Find
members.access: Invite or revoke
members.household: Household
members.now: Now
members.credit: Credit
members.saved: Saved
members.to_pay: To pay
members.owner: owner
members.silent: silent
members.away: away
members.loss: loss
members.saving_means: The figures are for the open billing period. The saving is compared with having no battery and no neighbours, after any fixed cost and rent.
members.stored_energy: A credit is energy in the battery.
members.running_balance: A credit is a running balance, which may be negative or exceed the battery.
members.none: No household has that name or id.
members.pager: Pages of the list
members.previous: Previous
members.next: Next
members.page: Page {{.Page}} of {{.Pages}}, {{.Found}} in all

grants.invite: Invite a household
grants.invite_help: An invitation is a link and a QR code. It opens that household's own pages, and works until you revoke it.
grants.create: Create invitation
grants.loopback: "A resident's phone cannot open this invitation: the address `{{.URL}}` works only on the gateway itself. Open this page by the address that residents use, or have `http.listen` and `http.public_url` set in the configuration."
grants.unencrypted: The address `{{.URL}}` is not HTTPS, so others on the same network can read an invitation and use it. Have `http.tls` set in the configuration, or use a proxy with a certificate.
grants.invitation_for: Invitation for {{.Name}}
grants.once: Let the resident scan the code, or send them the link. It is shown only this once.
grants.qr: QR code of the link
grants.keep_private: Anybody who has the link can see this household's use and bills. If it is lost, revoke `{{.Token}}` and create a new invitation.
grants.done: Done
grants.who: Who has access
grants.role.operator: Operator
grants.role.monitor: Monitoring
grants.since: since {{.Date}}
grants.own: This is you
grants.revoke: Revoke
grants.revoke_now: Revoke for good
grants.revoked: The access is revoked. Anybody who used it is signed out.
grants.refusal.own: you cannot revoke the token with which you are signed in
grants.refusal.no_household: choose one of the site's households or owners
grants.refusal.not_writable: "essd may not write to its folder of tokens; run `sudo chown essd: {{.Folder}}` once on the gateway"

books.section.overview: Overview
books.section.entries: Entries
books.section.invoices: Invoices
books.section.issued: Issued
books.open_period: The open billing period
books.so_far: "Period {{.Period}} began on {{.Date}}. The community's bill so far is {{.Amount}}."
books.in_favour: A negative amount is in its favour.
books.own_suppliers: The households' own suppliers bill them {{.Amount}}.
books.preview: Preview the statements
books.last: The last closed period
books.csv: All periods, as CSV
books.nothing_yet: There are no figures yet.
books.closes_itself: A period closes by itself at its end. You can then issue its invoices.
books.to_invoices: Preview the invoices
books.backup: Backup
books.backup_help: A backup has all accounts and issued invoices. Download one each month, and keep it in a private place away from the gateway.
books.backup_restore: essd checks the copy first, which can take some minutes. It has neither the configuration nor the invitations. `essd ledger restore` puts it back.
books.download: Download a backup

entries.new: New entry
entries.kind.adjust: Correction
entries.kind.supplier: Supplier's invoice
entries.kind.gift: Gift of credit
entries.kind.swap-meter: Meter swap
entries.kind.close: Close early
entries.help.adjust: Moves money between households, on the bills of the open period. With a minus sign, the money goes the other way.
entries.help.supplier: Enter by how much the supplier's invoice is higher than essd's figure, with a minus sign if it is lower. All households bear that equally. To divide it by kWh, use `essd ledger adjust --invoice --from`.
entries.help.gift: Moves credit from one household to another, for nothing.
entries.help.swap-meter: "Enter the fitter's readings in kWh: the old meter's last, and the new meter's first. Leave the export empty if the meter counts none."
entries.help.close: Ends the open billing period now, so that you can issue its invoices. A period also closes by itself at its end.
entries.choose: Choose…
entries.payer: Who pays
entries.payee: To whom
entries.all_others: All other households, equally
entries.giver: Who gives
entries.receiver: Who receives
entries.amount: Amount
entries.kwh: Credit (kWh)
entries.old_import: Import, old meter
entries.new_import: Import, new meter
entries.old_export: Export, old meter
entries.new_export: Export, new meter
entries.reason: Reason
entries.disclose: Show the reason and the names to all whom it concerns
entries.check: Check the entry
entries.state.draft: Is this right?
entries.state.booked: The entry is booked
entries.state.failed: The entry did not go through
entries.read_by: Only {{.Name}} sees the reason on their statement.
entries.read_by_concerned: All whom it concerns see the reason and the names on their statements.
entries.read_by_all: Every household sees the reason on its statement.
entries.final: An entry cannot be deleted.
entries.book: Book it
entries.close_now: Close the period now
entries.change: Change
entries.back: Back to the entries
entries.latest: Latest entries
entries.none: Nothing has been entered by hand.
entries.by_token: on this page, with token {{.Token}}
entries.says.pays: "{{.Payer}} pays {{.Amount}} to {{.Payee}}."
entries.says.pays_all: "{{.Name}} pays {{.Amount}}, which the other households receive in equal parts."
entries.says.all_pay: The other households pay {{.Amount}} to {{.Name}}, in equal parts.
entries.says.supplier_more: The households together pay {{.Amount}} more for the supplier's invoice, in equal parts.
entries.says.supplier_less: The households together pay {{.Amount}} less for the supplier's invoice, in equal parts.
entries.says.gives: "{{.Giver}} gives {{.KWh}} kWh of credit to {{.Receiver}}."
entries.says.swapped: The meter of {{.Name}} was swapped.
entries.says.import: For import, the old meter ended at {{.Old}} kWh and the new one began at {{.New}} kWh.
entries.says.export: For export, the old meter ended at {{.Old}} kWh and the new one began at {{.New}} kWh.
entries.says.swap_effect: The energy that neither meter reported goes on this household's bill.
entries.says.close: Billing period {{.Period}} ends now. Its statements become final, and it cannot be opened again.
entries.says.closed: The billing period was closed early.
entries.says.issued: Documents were issued. They are listed under Issued.
entries.refusal.kind: the kind of entry must be `adjust`, `supplier`, `gift`, `swap-meter` or `close`
entries.refusal.reason: give a short reason, which is kept on record
entries.refusal.no_account: choose a household that has an account; a new one has it once its first energy is booked
entries.refusal.same_household: choose two different households
entries.refusal.borne_by_all: all households bear a difference from the supplier's invoice, so name none
entries.refusal.zero: zero cannot be booked
entries.refusal.too_large: “{{.Text}}” is too large to book
entries.refusal.negative: “{{.Text}}” must not be negative
entries.refusal.no_number: “{{.Text}}” is not a number; write it as 1234.50, with no unit and no mark between thousands
entries.refusal.places: “{{.Text}}” has more than {{.Places}} decimal places; write no mark between thousands
entries.refusal.ambiguous: “{{.Text}}” can be read in two ways; write thousands with no mark, and decimals with a point
entries.refusal.credit: the giver has a credit of only {{.KWh}} kWh
entries.refusal.readings: give the readings of both the old and the new meter, for import or export or both
entries.refusal.no_ticket: this entry is no longer waiting, perhaps because essd was restarted; look at the latest entries before you enter it again

issuing.preview_for: Preview for {{.Days}}
issuing.period: Period
issuing.last: The last closed period
issuing.quarter: Quarter {{.Quarter}} of {{.Year}}
issuing.show: Show
issuing.none_closed: No billing period has closed yet, so there is nothing to invoice.
issuing.problems: "No invoice can be issued until this is fixed:"
issuing.problems_help: Settings are in the configuration file on the gateway. After a change, run `sudo systemctl reload essd`.
issuing.gap.issuer_name: The sender of the invoices has no name. Set `invoices.issuer.name`.
issuing.gap.issuer_address: The sender of the invoices has no address. Set `invoices.issuer.address`.
issuing.gap.currency: The site has no currency. Set `site.currency`, such as `EUR`.
issuing.gap.recipient_name: The account {{.Name}} has no name. Set its `name` under `households` or `owners`.
issuing.gap.recipient_address: The account {{.Name}} has no address. Set its `address` under `households` or `owners`.
issuing.warnings: "Read this before you issue:"
issuing.recipient: Recipient
issuing.net: Net
issuing.vat: VAT
issuing.advances: Advances
issuing.draft: Draft
issuing.draft_for: PDF of the draft for {{.Name}}
issuing.total: Total
issuing.internal_apart: Nobody pays an internal statement, so it is not in the total.
issuing.kind.credit_note: credit note
issuing.kind.cancellation: cancellation
issuing.kind.internal: internal statement
issuing.nothing_left: There is nothing to issue for this period.
issuing.already:
  one: "{{.Count}} document is already issued for this period."
  other: "{{.Count}} documents are already issued for this period."
issuing.nothing_to_bill: "Nothing to bill:"
issuing.final: "The documents get their numbers and today's date. This cannot be undone: only `essd ledger invoice --cancel` takes one back."
issuing.checked: I have checked the preview
issuing.issue:
  one: Issue {{.Count}} document
  other: Issue {{.Count}} documents
issuing.done: The invoices are issued, and each household finds its own under Bills. Now is a good time for a backup.
issuing.issued: Issued invoices
issuing.cancelled_by: cancelled by {{.Number}}
issuing.will_mail: essd then e-mails each invoice to its household.
issuing.not_mailed: not e-mailed
issuing.email.sent: e-mailed on {{.Date}}
issuing.email.waiting: the e-mail is waiting to be sent
issuing.email.no_address: "not e-mailed: the household has no e-mail address"
issuing.email.refused: the mail server refused the e-mail
issuing.none_issued: No invoice has been issued yet.
issuing.refusal.changed: nothing was issued, because the invoices or their date have changed since the preview; check the new preview
issuing.refusal.already: these invoices are already issued
issuing.refusal.no_preview: preview the invoices first, and send the preview's `digest`
issuing.refusal.no_draft: there is no draft for this account and period
