# What stands around every web page: navigation, signing in, refusals and the script's messages.
nav.skip: Zum Inhalt springen
nav.label: Seiten
nav.now: Jetzt
nav.history: Verlauf
nav.health: Zustand
nav.households: Haushalte
nav.billing: Abrechnung
nav.control: Steuerung
nav.bills: Rechnungen
nav.flexibility: Flexibilität
nav.site: Gesamte Anlage
nav.own_household: Mein Haushalt
nav.pause: Anhalten
nav.sign_in: Anmelden
nav.sign_out: Abmelden
nav.moment: "{{.Weekday}}, {{.Day}}, {{.Clock}}"

login.sorry: Diese Seite kann nicht angezeigt werden
login.token: Zugangsschlüssel
login.help: Öffnen Sie den Link oder den QR-Code, den Sie erhalten haben, oder fügen Sie hier den Link oder Ihren Zugangsschlüssel ein. Wer die Anlage betreut, kann Ihnen einen neuen geben.
login.operator_help: "Wenn Sie die Anlage betreuen: `essd token new` auf dem Gateway erzeugt einen Zugangsschlüssel."
login.back: Zur Startseite

refusal.wrong_token: dieser Zugangsschlüssel ist unbekannt oder nicht mehr gültig
refusal.throttled: von dieser Adresse kamen zu viele falsche Zugangsschlüssel; versuchen Sie es in einer halben Minute erneut
refusal.no_page: unter dieser Adresse gibt es keine Seite
refusal.other_site: die Anfrage kam von einer fremden Website, daher hat essd nichts geändert
refusal.no_household: kein Haushalt hat diese Kennung
refusal.no_accounts: die Konten lassen sich gerade nicht lesen
refusal.starting: essd startet noch
refusal.forbidden: Ihr Zugangsschlüssel erlaubt das nicht
refusal.needs_token: "dafür ist ein Zugangsschlüssel nötig; `essd token new` erzeugt einen"

script.stale: Die Anlage antwortet nicht, daher sind diese Werte veraltet.
script.no_answer: Die Anlage hat nicht geantwortet. Prüfen Sie, ob die Änderung ausgeführt wurde, bevor Sie es erneut versuchen.
script.refused: "Das hat nicht geklappt:"

app.description: Ihr gemeinsamer Speicher, Ihr Strom und Ihre Rechnungen
