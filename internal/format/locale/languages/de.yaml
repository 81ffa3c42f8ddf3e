# German, with the formal "Sie". A language model made this translation, and no native speaker has checked it.
# en.yaml explains the form of this file.

# Numbers and dates.
number.money: "{{.Amount}} {{.Currency}}"
date.long: "{{.Day}}. {{.Month}} {{.Year}}"
date.short: "{{.DD}}.{{.MM}}.{{.Year}}"
date.month: "{{.Month}} {{.Year}}"
date.clock: "{{.HH}}:{{.Minute}}"
date.with_clock: "{{.Date}} {{.Clock}}"
date.span: "{{.From}} bis {{.To}}"
month.1: Januar
month.2: Februar
month.3: März
month.4: April
month.5: Mai
month.6: Juni
month.7: Juli
month.8: August
month.9: September
month.10: Oktober
month.11: November
month.12: Dezember

# What a region words differently.
regions:
  AT:
    month.1: Jänner
  CH:
    number.money: "{{.Currency}} {{.Amount}}"

# Statements.

# Invoices.
