# English. To add a language, copy this folder to one named by the language's tag, such as fr, and translate its files.
# Keep each id, and each {{.Placeholder}}. A message with "one" and "other" needs the plural forms of the new language.

# Numbers and dates. The forms long, short, day, month and clock may use any of
# Year, Month (its name), MM, Day, DD, HH, Hour12, AMPM and Minute.
number.money: "{{.Amount}} {{.Currency}}"
date.long: "{{.Day}} {{.Month}} {{.Year}}"
date.short: "{{.DD}}/{{.MM}}/{{.Year}}"
date.day: "{{.Day}} {{.Month}}"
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
short_month.1: Jan
short_month.2: Feb
short_month.3: Mar
short_month.4: Apr
short_month.5: May
short_month.6: Jun
short_month.7: Jul
short_month.8: Aug
short_month.9: Sep
short_month.10: Oct
short_month.11: Nov
short_month.12: Dec
weekday.0: Sun
weekday.1: Mon
weekday.2: Tue
weekday.3: Wed
weekday.4: Thu
weekday.5: Fri
weekday.6: Sat

# What a region words differently.
regions:
  US:
    date.day: "{{.Month}} {{.Day}}"
    date.long: "{{.Month}} {{.Day}}, {{.Year}}"
    date.short: "{{.MM}}/{{.DD}}/{{.Year}}"
    date.clock: "{{.Hour12}}:{{.Minute}} {{.AMPM}}"
  CA:
    date.day: "{{.Month}} {{.Day}}"
    date.long: "{{.Month}} {{.Day}}, {{.Year}}"
    date.short: "{{.Year}}-{{.MM}}-{{.DD}}"
