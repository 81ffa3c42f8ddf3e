# The history of the site and of a household.
history.unit.day: Tag
history.unit.month: Monat
history.unit.year: Jahr
history.units: Länge des Zeitraums
history.steps: Zeitraum
history.previous: Voriger Zeitraum
history.next: Nächster Zeitraum
history.whose: Wessen Verlauf
history.whole_site: Die ganze Anlage
history.show: Anzeigen
history.bad_period: "„{{.Text}}“ ist kein Tag, Monat oder Jahr; schreiben Sie 2026-03-14, 2026-03 oder 2026"
history.building: "essd berechnet den Verlauf aus den Buchungen und hat {{.Percent}} % erledigt. Diese Seite lädt sich von selbst neu."

history.used: Verbrauch
history.used_note: Ohne den Eigenverbrauch aus eigenen Solarmodulen.
history.self_sufficiency: Autarkie
history.self_sufficiency_note: Der Anteil, der weder direkt noch über den Speicher aus dem Netz kam.
history.cost: Kosten
history.earned: Erlös
history.cost_note: Mit Fixkosten, wie in den Abrechnungen.
history.saved: Gespart
history.worse_off: Mehrkosten
history.saved_note: Im Vergleich zu Strom ohne Speicher und Nachbarn.

history.energy_chart: Woher der Strom kam und wohin der Überschuss ging
history.money_chart: Kosten und Ersparnis
history.from_solar: Gemeinsamer Solarstrom
history.from_neighbours: Von Nachbarn
history.from_battery: Aus dem Speicher
history.from_own_battery: Aus Heim- oder Mietspeicher
history.from_grid: Aus dem Netz
history.to_neighbours: An Nachbarn
history.to_battery: In den Speicher
history.to_own_battery: In Heim- oder Mietspeicher
history.to_grid: Ins Netz
history.bought: Für den Speicher gekauft

history.table: Alle Zahlen
history.download: Als CSV herunterladen
history.time: Zeit
history.adjustments: Abschlüsse und Korrekturen
history.total: Summe

# Remarks on the whole period.
history.nothing: Für diese Zeit ist nichts gebucht.
history.until: "Die Zahlen reichen bis {{.Time}}."
history.gap: Für einen Teil dieses Zeitraums gibt es keine Daten.
history.estimated: Einige Messwerte oder Preise sind geschätzt.
history.compacted: Die Buchungen dieser Zeit wurden ganz oder teilweise verdichtet. Es gibt die Summe jedes Abrechnungszeitraums, aber keine Einzelwerte.

# Remarks on one hour, day or month.
history.remark_unknown: keine Daten
history.remark_compacted: verdichtet, keine Einzelwerte
history.remark_running: bisher
history.remark_gap: nur ein Teil der Zeit
history.remark_estimated: Messwerte geschätzt
history.remark_estimated_price: Preise geschätzt

history.about: Was die Zahlen bedeuten
history.about_energy: >-
  Balken über der Linie zeigen, woher der Strom kam, und Balken darunter, wohin ein Überschuss ging. Ein Zähler sieht nur, was in eine
  Wohnung hinein- oder aus ihr herausfließt. Solarstrom, den ein Haushalt selbst erzeugt und verbraucht, steht daher in keiner der Zahlen.
history.about_self_sufficiency: >-
  Die Autarkie ist der Anteil des Verbrauchs, der nicht aus dem Netz kam. Strom, der für einen Speicher gekauft wurde, zählt
  am Tag des Kaufs als Netzstrom. Für eine einzelne Stunde gibt es keinen Wert.
history.about_money: >-
  Die Zahlen eines Abrechnungszeitraums ergeben zusammen seine Abrechnung. Fixkosten sind gleichmäßig über die Zeit verteilt. Der Abschluss eines Zeitraums zählt an
  dessen letztem Tag. Eine manuelle Buchung oder die Korrektur eines schon abgeschlossenen Zeitraums zählt am Tag der Buchung.
history.about_marks: >-
  Tippen oder zeigen Sie auf einen Balken oder nutzen Sie die Pfeiltasten, um seine Werte zu sehen. Ein Balken mit * ist unvollständig oder enthält Schätzwerte.
  Für eine schattierte Spalte gibt es keine Daten; das bedeutet nicht null.
