# The page of a household's bills.
bills.so_far: Ihre Abrechnung bisher
bills.since: Seit {{.Date}}
bills.nothing_booked: In diesem Zeitraum wurde für Sie nichts gebucht.
bills.preview: Dieser Zeitraum läuft noch. Dafür ist also noch nichts zu zahlen.
bills.in_full: Dieser Zeitraum im Einzelnen
bills.earlier: Frühere Zeiträume
bills.period: Zeitraum
bills.to_pay: Zu zahlen
bills.earlier_help: Die Liste reicht ein Jahr zurück. Ein negativer Betrag steht Ihnen zu.
bills.invoice_differs: Eine Rechnung kann durch Mehrwertsteuer, Abschläge und Rundung von der Abrechnung abweichen.
bills.no_earlier: Für das letzte Jahr gibt es für Sie keinen abgeschlossenen Zeitraum.
bills.all: Alle Zeiträume
bills.all_csv: Alle Zeiträume als CSV
bills.invoices: Ihre Rechnungen
bills.document: Beleg
bills.file: Datei
bills.credit_note: Beleg mit Guthaben # in VAT law, not every one of these is a "Gutschrift"
bills.issued_on: Ausgestellt am {{.Date}}.
bills.cancels: Storno zu {{.Number}}.
bills.cancelled_by: Storniert durch {{.Number}}.
bills.download: "{{.Number}} als PDF herunterladen"
bills.invoices_help: Im PDF steht, wie und bis wann zu zahlen ist. Ihre Zahlungen werden hier nicht erfasst.
bills.no_invoices: Ihnen wurde noch keine Rechnung ausgestellt.
bills.no_such_invoice: für dieses Konto gibt es keine Rechnung mit dieser Nummer
