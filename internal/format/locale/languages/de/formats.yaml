# German, with the formal "Sie". A language model made this translation, and no native speaker has checked it.
# en/formats.yaml explains the form of these files.

# Numbers and dates.
number.money: "{{.Amount}} {{.Currency}}"
date.long: "{{.Day}}. {{.Month}} {{.Year}}"
date.short: "{{.DD}}.{{.MM}}.{{.Year}}"
date.day: "{{.Day}}. {{.Month}}"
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
short_month.1: Jan
short_month.2: Feb
short_month.3: Mär
short_month.4: Apr
short_month.5: Mai
short_month.6: Jun
short_month.7: Jul
short_month.8: Aug
short_month.9: Sep
short_month.10: Okt
short_month.11: Nov
short_month.12: Dez
weekday.0: So
weekday.1: Mo
weekday.2: Di
weekday.3: Mi
weekday.4: Do
weekday.5: Fr
weekday.6: Sa

# What a region words differently.
regions:
  AT:
    month.1: Jänner
    short_month.1: Jän
  CH:
    number.money: "{{.Currency}} {{.Amount}}"
