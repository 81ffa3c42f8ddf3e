# English. To add a language, copy this file to one named by the language's tag, such as fr.yaml, and translate it.
# Keep each id, and each {{.Placeholder}}. A message with "one" and "other" needs the plural forms of the new language.

# Numbers and dates. The forms long, short, month and clock may use any of
# Year, Month (its name), MM, Day, DD, HH, Hour12, AMPM and Minute.
number.money: "{{.Amount}} {{.Currency}}"
date.long: "{{.Day}} {{.Month}} {{.Year}}"
date.short: "{{.DD}}/{{.MM}}/{{.Year}}"
date.month: "{{.Month}} {{.Year}}"
date.clock: "{{.HH}}:{{.Minute}}"
date.with_clock: "{{.Date}} {{.Clock}}"
date.span: "{{.From}} to {{.To}}"
month.1: January
month.2: February
month.3: March
month.4: April
month.5: May
month.6: June
month.7: July
month.8: August
month.9: September
month.10: October
month.11: November
month.12: December

# What a region words differently.
regions:
  US:
    date.long: "{{.Month}} {{.Day}}, {{.Year}}"
    date.short: "{{.MM}}/{{.DD}}/{{.Year}}"
    date.clock: "{{.Hour12}}:{{.Minute}} {{.AMPM}}"
  CA:
    date.long: "{{.Month}} {{.Day}}, {{.Year}}"
    date.short: "{{.Year}}-{{.MM}}-{{.DD}}"

# Statements.

# Invoices.
