# The operator's pages: households, access, billing, entries and invoices.
members.search: Name oder ID
members.find: Suchen
members.access: Einladen oder sperren
members.household: Haushalt
members.now: Jetzt
members.credit: Guthaben
members.saved: Gespart
members.to_pay: Zu zahlen
members.owner: Eigentümer
members.silent: stumm
members.away: abwesend
members.loss: Verlust
members.saving_means: Die Zahlen gelten für den laufenden Abrechnungszeitraum. Die Ersparnis gilt im Vergleich zu einem Haushalt ohne Batterie und Nachbarn, nach Fixkosten und Miete.
members.stored_energy: Ein Guthaben ist Energie in der Batterie.
members.running_balance: Ein Guthaben ist ein laufender Saldo. Er kann negativ oder größer als die Batterie sein.
members.none: Kein Haushalt hat diesen Namen oder diese ID.
members.pager: Seiten der Liste
members.previous: Zurück
members.next: Weiter
members.page: Seite {{.Page}} von {{.Pages}}, insgesamt {{.Found}}

grants.invite: Einen Haushalt einladen
grants.invite_help: Eine Einladung besteht aus einem Link und einem QR-Code. Sie öffnet die Seiten dieses Haushalts und gilt, bis Sie sie sperren.
grants.create: Einladung erstellen
grants.loopback: "Das Telefon eines Bewohners kann diese Einladung nicht öffnen: Die Adresse `{{.URL}}` funktioniert nur auf dem Gateway selbst. Öffnen Sie diese Seite über die Adresse, die die Bewohner nutzen, oder lassen Sie `http.listen` und `http.public_url` in der Konfiguration setzen."
grants.unencrypted: Die Adresse `{{.URL}}` nutzt kein HTTPS. Andere im selben Netz können eine Einladung deshalb mitlesen und benutzen. Lassen Sie `http.tls` in der Konfiguration setzen, oder nutzen Sie einen Proxy mit Zertifikat.
grants.invitation_for: Einladung für {{.Name}}
grants.once: Lassen Sie den Code scannen, oder senden Sie den Link an den Haushalt. Er wird nur dieses eine Mal angezeigt.
grants.qr: QR-Code des Links
grants.keep_private: Wer den Link hat, sieht Verbrauch und Rechnungen dieses Haushalts. Geht er verloren, sperren Sie `{{.Token}}` und erstellen Sie eine neue Einladung.
grants.done: Fertig
grants.who: Wer Zugang hat
grants.role.operator: Betreiber
grants.role.monitor: Überwachung
grants.since: seit {{.Date}}
grants.own: Das sind Sie
grants.revoke: Sperren
grants.revoke_now: Endgültig sperren
grants.revoked: Der Zugang ist gesperrt. Wer ihn genutzt hat, ist abgemeldet.
grants.refusal.own: Sie können den Zugang, mit dem Sie angemeldet sind, nicht sperren
grants.refusal.no_household: wählen Sie einen Haushalt oder Eigentümer der Anlage
grants.refusal.not_writable: "essd darf seinen Ordner für Zugänge nicht beschreiben; führen Sie auf dem Gateway einmal `sudo chown essd: {{.Folder}}` aus"

books.section.overview: Übersicht
books.section.entries: Buchungen
books.section.invoices: Rechnungen
books.section.issued: Ausgestellt
books.open_period: Der laufende Abrechnungszeitraum
books.so_far: "Zeitraum {{.Period}} begann am {{.Date}}. Die Abrechnung der Gemeinschaft steht bisher bei {{.Amount}}."
books.in_favour: Ein negativer Betrag steht ihr zu.
books.own_suppliers: Die eigenen Versorger berechnen den Haushalten {{.Amount}}.
books.preview: Vorschau der Abrechnungen
books.last: Der letzte abgeschlossene Zeitraum
books.csv: Alle Zeiträume als CSV
books.nothing_yet: Es gibt noch keine Zahlen.
books.closes_itself: Ein Zeitraum wird an seinem Ende von selbst abgeschlossen. Danach können Sie die Rechnungen ausstellen.
books.to_invoices: Vorschau der Rechnungen
books.backup: Sicherung
books.backup_help: Eine Sicherung enthält alle Konten und ausgestellten Rechnungen. Laden Sie jeden Monat eine herunter, und bewahren Sie sie geschützt und getrennt vom Gateway auf.
books.backup_restore: essd prüft die Kopie zuerst, was einige Minuten dauern kann. Sie enthält weder die Konfiguration noch die Einladungen. `essd ledger restore` spielt sie zurück.
books.download: Sicherung herunterladen

entries.new: Neue Buchung
entries.kind.adjust: Korrektur
entries.kind.supplier: Versorgerrechnung
entries.kind.gift: Guthaben schenken
entries.kind.swap-meter: Zählerwechsel
entries.kind.close: Vorzeitig abschließen
entries.help.adjust: Verschiebt Geld zwischen Haushalten, in der Abrechnung des laufenden Zeitraums. Mit einem Minuszeichen fließt das Geld in die andere Richtung.
entries.help.supplier: Geben Sie ein, um wie viel die Rechnung des Versorgers höher ist als der Betrag von essd; mit Minuszeichen, wenn sie niedriger ist. Alle Haushalte tragen das zu gleichen Teilen. Nach kWh verteilt es `essd ledger adjust --invoice --from`.
entries.help.gift: Überträgt Guthaben kostenlos von einem Haushalt auf einen anderen.
entries.help.swap-meter: "Geben Sie die Zählerstände des Monteurs in kWh ein: den letzten des alten und den ersten des neuen Zählers. Lassen Sie die Einspeisung leer, wenn der Zähler keine zählt."
entries.help.close: Beendet den laufenden Abrechnungszeitraum jetzt, damit Sie die Rechnungen ausstellen können. An seinem Ende wird ein Zeitraum auch von selbst abgeschlossen.
entries.choose: Bitte wählen …
entries.payer: Wer zahlt
entries.payee: An wen
entries.all_others: Alle anderen, zu gleichen Teilen
entries.giver: Wer schenkt
entries.receiver: Wer erhält
entries.amount: Betrag
entries.kwh: Guthaben (kWh)
entries.old_import: Bezug, alter Zähler
entries.new_import: Bezug, neuer Zähler
entries.old_export: Einspeisung, alter Zähler
entries.new_export: Einspeisung, neuer Zähler
entries.reason: Grund
entries.disclose: Grund und Namen allen Betroffenen zeigen
entries.check: Buchung prüfen
entries.state.draft: Stimmt das so?
entries.state.booked: Die Buchung ist gespeichert
entries.state.failed: Die Buchung ist fehlgeschlagen
entries.read_by: Nur {{.Name}} sieht den Grund in der Abrechnung.
entries.read_by_concerned: Alle Betroffenen sehen den Grund und die Namen in ihrer Abrechnung.
entries.read_by_all: Jeder Haushalt sieht den Grund in seiner Abrechnung.
entries.final: Eine Buchung lässt sich nicht löschen.
entries.book: Jetzt buchen
entries.close_now: Zeitraum jetzt abschließen
entries.change: Ändern
entries.back: Zurück zu den Buchungen
entries.latest: Letzte Buchungen
entries.none: Es wurde noch nichts von Hand gebucht.
entries.by_token: auf dieser Seite, mit Zugang {{.Token}}
entries.says.pays: "{{.Payer}} zahlt {{.Amount}} an {{.Payee}}."
entries.says.pays_all: "{{.Name}} zahlt {{.Amount}}, die die anderen Haushalte zu gleichen Teilen erhalten."
entries.says.all_pay: Die anderen Haushalte zahlen zu gleichen Teilen insgesamt {{.Amount}} an {{.Name}}.
entries.says.supplier_more: Die Haushalte zahlen zu gleichen Teilen insgesamt {{.Amount}} mehr für die Rechnung des Versorgers.
entries.says.supplier_less: Die Haushalte zahlen zu gleichen Teilen insgesamt {{.Amount}} weniger für die Rechnung des Versorgers.
entries.says.gives: "{{.Giver}} schenkt {{.Receiver}} {{.KWh}} kWh Guthaben."
entries.says.swapped: Der Zähler von {{.Name}} wurde gewechselt.
entries.says.import: Beim Bezug endete der alte Zähler bei {{.Old}} kWh, und der neue begann bei {{.New}} kWh.
entries.says.export: Bei der Einspeisung endete der alte Zähler bei {{.Old}} kWh, und der neue begann bei {{.New}} kWh.
entries.says.swap_effect: Die Energie, die keiner der beiden Zähler gemeldet hat, wird mit diesem Haushalt abgerechnet.
entries.says.close: Abrechnungszeitraum {{.Period}} endet jetzt. Seine Abrechnungen werden endgültig, und er lässt sich nicht wieder öffnen.
entries.says.closed: Der Abrechnungszeitraum wurde vorzeitig abgeschlossen.
entries.says.issued: Belege wurden ausgestellt. Sie stehen unter „Ausgestellt“.
entries.refusal.kind: die Art der Buchung muss `adjust`, `supplier`, `gift`, `swap-meter` oder `close` sein
entries.refusal.reason: geben Sie einen kurzen Grund an; er wird gespeichert
entries.refusal.no_account: wählen Sie einen Haushalt mit Konto; ein neuer Haushalt hat eines, sobald seine erste Energie gebucht ist
entries.refusal.same_household: wählen Sie zwei verschiedene Haushalte
entries.refusal.borne_by_all: eine Differenz zur Rechnung des Versorgers tragen alle Haushalte; geben Sie deshalb keinen an
entries.refusal.zero: null lässt sich nicht buchen
entries.refusal.too_large: „{{.Text}}“ ist zu groß für eine Buchung
entries.refusal.negative: „{{.Text}}“ darf nicht negativ sein
entries.refusal.no_number: „{{.Text}}“ ist keine Zahl; schreiben Sie zum Beispiel 1234,50, ohne Einheit und ohne Tausenderpunkt
entries.refusal.places: „{{.Text}}“ hat mehr als {{.Places}} Nachkommastellen; schreiben Sie keinen Tausenderpunkt
entries.refusal.ambiguous: „{{.Text}}“ ist mehrdeutig; schreiben Sie Tausender ohne Punkt und Nachkommastellen mit Komma
entries.refusal.credit: der schenkende Haushalt hat nur {{.KWh}} kWh Guthaben
entries.refusal.readings: geben Sie die Stände des alten und des neuen Zählers an, für Bezug, Einspeisung oder beides
entries.refusal.no_ticket: diese Buchung wartet nicht mehr, vielleicht weil essd neu gestartet wurde; sehen Sie in den letzten Buchungen nach, bevor Sie sie erneut eingeben

issuing.preview_for: Vorschau für {{.Days}}
issuing.period: Zeitraum
issuing.last: Letzter Zeitraum
issuing.quarter: "{{.Quarter}}. Quartal {{.Year}}"
issuing.show: Anzeigen
issuing.none_closed: Es ist noch kein Abrechnungszeitraum abgeschlossen. Deshalb gibt es noch keine Rechnungen.
issuing.problems: "Rechnungen lassen sich erst ausstellen, wenn Folgendes behoben ist:"
issuing.problems_help: Die Einstellungen stehen in der Konfigurationsdatei auf dem Gateway. Führen Sie nach einer Änderung `sudo systemctl reload essd` aus.
issuing.gap.issuer_name: Der Name des Rechnungsstellers fehlt. Setzen Sie `invoices.issuer.name`.
issuing.gap.issuer_address: Die Anschrift des Rechnungsstellers fehlt. Setzen Sie `invoices.issuer.address`.
issuing.gap.currency: Die Währung fehlt. Setzen Sie `site.currency`, zum Beispiel auf `EUR`.
issuing.gap.recipient_name: Das Konto {{.Name}} hat keinen Namen. Setzen Sie `name` unter `households` oder `owners`.
issuing.gap.recipient_address: Das Konto {{.Name}} hat keine Anschrift. Setzen Sie `address` unter `households` oder `owners`.
issuing.warnings: "Bitte vor dem Ausstellen lesen:"
issuing.recipient: Empfänger
issuing.net: Netto
issuing.vat: MwSt.
issuing.advances: Abschläge
issuing.draft: Entwurf
issuing.draft_for: PDF des Entwurfs für {{.Name}}
issuing.total: Summe
issuing.internal_apart: Eine interne Abrechnung wird nicht bezahlt und zählt daher nicht zur Summe.
issuing.kind.credit_note: mit Guthaben # in VAT law, not every one of these is a "Gutschrift"
issuing.kind.cancellation: Stornierung
issuing.kind.internal: interner Beleg
issuing.nothing_left: Für diesen Zeitraum ist nichts auszustellen.
issuing.already:
  one: Für diesen Zeitraum ist bereits {{.Count}} Beleg ausgestellt.
  other: Für diesen Zeitraum sind bereits {{.Count}} Belege ausgestellt.
issuing.nothing_to_bill: "Nichts abzurechnen:"
issuing.final: Die Belege erhalten ihre Nummern und das heutige Datum. Das lässt sich nicht rückgängig machen; nur `essd ledger invoice --cancel` storniert einen Beleg.
issuing.checked: Ich habe die Vorschau geprüft
issuing.issue:
  one: "{{.Count}} Beleg ausstellen"
  other: "{{.Count}} Belege ausstellen"
issuing.done: Die Rechnungen sind ausgestellt, und jeder Haushalt findet seine auf der eigenen Seite. Jetzt ist ein guter Zeitpunkt für eine Sicherung.
issuing.issued: Ausgestellte Rechnungen
issuing.cancelled_by: storniert durch {{.Number}}
issuing.will_mail: Danach sendet essd jede Rechnung per E-Mail an ihren Haushalt.
issuing.not_mailed: nicht per E-Mail gesendet
issuing.email.sent: am {{.Date}} per E-Mail gesendet
issuing.email.waiting: die E-Mail wartet auf den Versand
issuing.email.no_address: "nicht gesendet: Der Haushalt hat keine E-Mail-Adresse"
issuing.email.refused: der Mailserver hat die E-Mail abgelehnt
issuing.none_issued: Es wurde noch keine Rechnung ausgestellt.
issuing.refusal.changed: es wurde nichts ausgestellt, weil sich die Rechnungen oder ihr Datum seit der Vorschau geändert haben; prüfen Sie die neue Vorschau
issuing.refusal.already: diese Rechnungen sind bereits ausgestellt
issuing.refusal.no_preview: rufen Sie zuerst die Vorschau auf, und senden Sie deren `digest`
issuing.refusal.no_draft: für dieses Konto und diesen Zeitraum gibt es keinen Entwurf
