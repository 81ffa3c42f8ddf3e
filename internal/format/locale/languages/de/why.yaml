# The sentence on what the batteries do. Doing is an activity with its clauses.
# "Der Speicher" stands for one battery or for several, so each activity needs only one form of its verb.
why.one: "Der Speicher {{.Doing}}."
why.several: "Der Speicher {{.Doing}}."
why.one_observed: "essd beobachtet nur. Würde essd steuern, hieße es jetzt: Der Speicher {{.Doing}}."
why.several_observed: "essd beobachtet nur. Würde essd steuern, hieße es jetzt: Der Speicher {{.Doing}}."
why.left_alone: "bleibt sich selbst überlassen: {{.Cause}}"
why.not_controlled: "wird nicht gesteuert: {{.Cause}}"
why.not_buying: "statt Strom für {{.Price}} je kWh zu kaufen"
why.not_selling: "statt ihn für {{.Price}} je kWh zu verkaufen"
why.some_rest: nicht alle Batterien laufen, weil jeder Wechselrichter im Betrieb Verluste hat

why.doing.resting: ruht
why.doing.supplying: versorgt die Haushalte
why.doing.supplying_other_tariff: versorgt Haushalte mit einem anderen Tarif
why.doing.selling: verkauft gespeicherten Strom, weil die Einspeisung jetzt mehr einbringt, als der Strom später sparen würde
why.doing.storing: nimmt den Überschuss der Haushalte auf
why.doing.storing_other_tariff: nimmt den Überschuss von Haushalten mit einem anderen Tarif auf
why.doing.grid_charging: lädt aus dem Netz, weil Strom jetzt weniger kostet, als er später voraussichtlich spart
why.doing.refilling_reserve: füllt die Notstromreserve auf
why.doing.recharging: lädt nach, um Verluste im Standby auszugleichen
why.doing.full_charge: "lädt auf 100 %, damit die Zellen ausgeglichen bleiben und der Ladestand stimmt"
why.doing.keeping: hält Strom für später zurück, weil er dann voraussichtlich mindestens so viel spart, wie Netzstrom jetzt kostet
why.doing.exporting: überlässt den Überschuss dem Netz, weil die Einspeisung mehr einbringt als das Speichern
why.doing.resting_for_loss: ruht, weil der Wechselrichter bei so wenig Leistung mehr verlieren als sparen würde
why.doing.resting_for_other: ruht kurz, bis eine andere Batterie angehalten hat
why.doing.probing: soll probeweise mit wenig Leistung laufen, um zu prüfen, ob das Gerät wieder arbeitet
why.doing.probing_direction: wird darauf geprüft, ob das Gerät in der Gegenrichtung gehorcht
why.doing.offering: bekommt den Überschuss angeboten, obwohl die Zellen als voll gelten
why.doing.full: ist voll
why.doing.net_flow: folgt der Summe der gemieteten Speicheranteile
why.doing.override: folgt der Handsteuerung des Betreibers
why.doing.charging: lädt
why.doing.discharging: entlädt

why.cause.no_soc: der Ladestand ist unbekannt
why.cause.released: die Handsteuerung des Betreibers hat ihn freigegeben
why.cause.no_price: es ist kein Preis bekannt
why.cause.no_meter: kein Zähler liefert einen brauchbaren Wert
why.cause.power_cut: Stromausfall
why.cause.no_clock: die Uhr ist nicht gestellt
why.cause.unreadable: das Gerät lässt sich nicht auslesen
why.cause.commands_fail: das Gerät nimmt keine Befehle an
why.cause.not_yet_read: das Gerät hat noch nicht geantwortet
why.cause.bad_soc: "das Gerät meldet keinen Ladestand zwischen 0 und 100 %"
why.cause.standby: der Standby entlädt ihn, und essd darf ihn nicht laden, daher regelt er sich selbst
why.cause.device: es gibt ein Problem mit dem Gerät

why.limit.device: mehr kann er im Moment nicht leisten
why.limit.device_floor: den Rest behält das Gerät für sich
why.limit.operator_export: der Netzbetreiber begrenzt die Einspeisung
why.limit.other_battery: eine andere Batterie regelt sich selbst, und die beiden dürfen sich nicht gegenseitig laden
why.limit.negative_price: die Einspeisung kostet gerade Geld
why.limit.reserve: der Rest bleibt für einen Stromausfall reserviert
why.limit.grid_charging: er darf nicht aus dem Netz laden
why.limit.battery_export: er darf nicht ins Netz einspeisen
why.limit.import: die Anlage hat ihre Bezugsgrenze erreicht
why.limit.export: die Anlage hat ihre Einspeisegrenze erreicht
why.limit.phase: eine Phase hat ihre Grenze erreicht
why.limit.operator_import: der Netzbetreiber begrenzt den Bezug
why.limit.unknown_load: nicht alle Zähler liefern Werte, daher hält er Abstand zur Bezugsgrenze
why.limit.export_price: die Einspeisung bringt zu wenig ein, um mehr zu verkaufen
why.limit.peak: das hält die Lastspitze des Monats niedrig
why.limit.peukert: mehr Leistung würde mehr Verluste als Ersparnis bringen
why.limit.full: mehr passt nicht hinein
why.limit.empty: mehr kann er nicht abgeben
