# The page of health checks.
health.all_well: Alles in Ordnung
health.no_fault_yet: Keine Störung, aber essd wartet noch auf einige Teile
health.faults:
  one: "{{.Count}} Störung"
  other: "{{.Count}} Störungen"
health.other_parts: Die übrigen Teile
health.since: "seit {{.Time}}"
health.what_to_do: "Was zu tun ist:"
health.status.ok: In Ordnung
health.status.waiting: Wartet
health.status.fault: Störung

health.controlled: Wird von essd gesteuert
health.releasing: Wird an die eigene Regelung zurückgegeben
health.released: Antwortet und regelt sich selbst
health.unreachable: Hat noch nicht geantwortet
health.observed: "Wird nur beobachtet: essd sendet keine Befehle"
health.meters_reporting: "{{.Reporting}} von {{.All}} senden Werte"
health.last_heard: "letzte Meldung vor {{.Age}}"
health.reporting: Sendet Werte
health.no_reading: Noch kein Messwert
health.arrays_report: Keine schweigt länger als eine Nacht
health.connected: Verbunden
health.connecting: Verbindung wird aufgebaut
health.forecast_works: Keine anhaltende Störung
health.settled_until: "Verbucht bis {{.Time}}"
health.nothing_settled: Noch kein Intervall beendet

health.prices_known: Aktuell bekannt
health.prices_unknown: Noch nicht bekannt
health.site_tariff: der Tarif der Anlage
health.named_tariff: "der Tarif {{.ID}}"
health.no_source: "Zurzeit erhält {{.Tariff}} keinen Preis von {{.Source}}."
health.source: "Zurzeit erhält {{.Tariff}} seine Preise von {{.Source}}."
health.source_in_place_of: "{{.Source}} statt von {{.First}}"
health.source_not_final: "{{.Source}}; endgültig werden sie erst später"

health.solar_free: "Die PV-Leistung ist zurzeit nicht begrenzt; insgesamt wurden geschätzt {{.Total}} kWh abgeregelt"
health.solar_limited: "Die PV-Leistung ist auf {{.Limit}} kW begrenzt ({{.Cause}}), was geschätzt {{.HeldBack}} kW zurückhält; insgesamt wurden geschätzt {{.Total}} kWh abgeregelt"
health.solar_free_observed: Die PV-Leistung wäre zurzeit nicht begrenzt
health.solar_limited_observed: "Die PV-Leistung wäre auf {{.Limit}} kW begrenzt ({{.Cause}})"
health.export_limit: Einspeisegrenze
health.operator_limit: Einspeisegrenze des Netzbetreibers
health.negative_price: Einspeisung kostet Geld

# Each subject of an alarm has a name, a summary and a remedy.
health.name.battery: "Batterie {{.ID}}"
health.summary.battery: Diese Batterie braucht Aufmerksamkeit.
health.remedy.battery: "Prüfen Sie die Anzeige des Wechselrichters, sein Netzwerk oder Kabel und ob er die Steuerung über Modbus erlaubt. `essd probe` zeigt, was antwortet."
health.name.export: Einspeisung
health.summary.export: Die Anlage speist mehr ein, als ihre Grenze erlaubt.
health.remedy.export: "Setzen Sie `grid.allow_curtailment` und binden Sie die PV-Wechselrichter so an, dass essd sie abregeln kann. Oder stellen Sie die Grenze in den Wechselrichtern selbst ein."
health.name.curtailment: PV-Abregelung
health.summary.curtailment: Eine Begrenzung der PV-Leistung könnte bestehen bleiben.
health.remedy.curtailment: "Führen Sie nach einem Ausfall des Gateways `essd release` aus, oder heben Sie die Begrenzung am Wechselrichter auf."
health.name.meters: Haushaltszähler
health.summary.meters: Mindestens ein Zähler sendet keine Werte.
health.remedy.meters: "Prüfen Sie, ob jeder Zähler Strom und Netzwerk hat und ob Topic und Anmeldung stimmen. `essd meters` zeigt, was ankommt."
health.name.counters: Zählerstände
health.summary.counters: Es gibt ein Problem mit den Zählerständen eines Zählers.
health.remedy.counters: Prüfen Sie, ob der Zähler seine Zählerstände noch sendet, und zwar unter denselben Namen.
health.name.grid_meter: Netzzähler
health.summary.grid_meter: Es gibt ein Problem mit dem Netzzähler.
health.remedy.grid_meter: Prüfen Sie Verkabelung und Netzwerk. Die Energie wird gebucht, sobald der Zähler wieder antwortet.
health.name.solar: PV-Anlagen
health.summary.solar: Es gibt ein Problem mit den Messwerten einer PV-Anlage.
health.remedy.solar: Prüfen Sie den Wechselrichter und den Zähler der PV-Anlage.
health.name.common_account: Allgemeinstrom
health.summary.common_account: Ungewöhnlich viel Energie gehört zu keinem Haushalt.
health.remedy.common_account: "Vergleichen Sie in `essd meters` den Netzzähler mit den Haushaltszählern."
health.name.broker: MQTT-Broker
health.summary.broker: essd ist nicht mit dem MQTT-Broker verbunden.
health.remedy.broker: Prüfen Sie, ob der MQTT-Broker läuft und ob Adresse und Anmeldung in essd stimmen.
health.name.prices: Preise
health.summary.prices: Es gibt ein Problem mit den Preisen.
health.remedy.prices: Prüfen Sie die Internetverbindung und den Preisdienst, die Datei oder das Topic des Tarifs. Geschätzte Intervalle werden korrigiert, sobald die Preise eintreffen.
health.name.solar_forecast: PV-Prognose
health.summary.solar_forecast: Es gibt ein Problem mit der PV-Prognose.
health.remedy.solar_forecast: Prüfen Sie die Internetverbindung und gegebenenfalls den Zugangsschlüssel des Prognosedienstes.
health.name.ledger: Buchführung
health.summary.ledger: Es gibt ein Problem mit der Datei der Buchführung.
health.remedy.ledger: Prüfen Sie, ob der Datenträger Platz hat und beschreibbar ist. Starten Sie essd vorher nicht neu.
health.name.settlement: Verbuchung
health.summary.settlement: Energie kann zurzeit nicht verbucht werden.
health.remedy.settlement: Beheben Sie die oben genannte Ursache. Alle Energie bleibt erfasst und wird danach verbucht.
health.name.corrections: Korrekturen
health.summary.corrections: Eine Korrektur kann zurzeit nicht gebucht werden.
health.remedy.corrections: Beheben Sie die oben genannte Ursache. Neue Intervalle werden inzwischen weiter verbucht.
health.name.counter_rate: Anstieg der Zählerstände
health.summary.counter_rate: Ein Zählerstand steigt schneller, als es möglich ist.
health.remedy.counter_rate: "Führen Sie `essd meters` aus. Prüfen Sie Einheit und Faktor der Zählerstände, oder erhöhen Sie `max_kw` für diesen Zähler."
health.name.meters_disagree: Abgleich der Zähler
health.summary.meters_disagree: Der Netzzähler und die übrigen Zähler passen nicht zusammen.
health.remedy.meters_disagree: Prüfen Sie Stromwandler, Richtung und Faktor des Netzzählers, und suchen Sie nach Verbrauchern oder PV-Modulen ohne Zähler.
health.name.implausible_readings: Unplausible Messwerte
health.summary.implausible_readings: Ein Zähler sendet Werte, die nicht stimmen können.
health.remedy.implausible_readings: "Führen Sie `essd meters` aus. Prüfen Sie Einheit und Faktor dieses Zählers, oder erhöhen Sie sein `max_kw`."
health.name.audit: Prüfung der Buchführung
health.summary.audit: Die Prüfung der Buchführung ist fehlgeschlagen.
health.remedy.audit: "Führen Sie `essd ledger verify` aus und folgen Sie der Meldung oben."
health.name.backup: Datensicherung
health.summary.backup: Die letzte Datensicherung ist fehlgeschlagen.
health.remedy.backup: Prüfen Sie, ob der Sicherungsordner existiert und Platz hat.
health.name.clock: Uhr
health.summary.clock: Es gibt ein Problem mit der Uhr des Gateways.
health.remedy.clock: "Prüfen Sie mit `timedatectl`, ob das Gateway die Uhrzeit erhält."
health.name.configuration: Konfiguration
health.summary.configuration: Die geänderte Konfiguration konnte nicht geladen werden.
health.remedy.configuration: "Führen Sie `essd check` aus, beheben Sie die genannten Fehler und laden Sie die Konfiguration neu."
health.name.notifications: Benachrichtigungen
health.summary.notifications: Benachrichtigungen können nicht gesendet oder gespeichert werden.
health.remedy.notifications: "Führen Sie `essd notify test` aus, beheben Sie die genannten Fehler und laden Sie die Konfiguration neu."
health.name.invoice_email: Rechnungen per E-Mail
health.summary.invoice_email: Mindestens eine Rechnung wurde nicht versandt.
health.remedy.invoice_email: "Die Seite /billing/issued zeigt den Stand jeder Rechnung. Korrigieren Sie die Adresse oder führen Sie `essd notify test` aus. Laden Sie dann die Konfiguration neu."
health.name.restarts: Neustarts
health.summary.restarts: essd startet immer wieder neu.
health.remedy.restarts: "Lesen Sie das Protokoll mit `journalctl -u essd` und prüfen Sie die Stromversorgung des Gateways."
health.unknown_summary: essd hat einen Alarm ausgelöst.
health.unknown_remedy: Sehen Sie im Protokoll von essd nach.
health.power_cut_remedy: Verbrauchen Sie wenig Strom, bis das Netz zurück ist. essd übernimmt danach von selbst wieder.
