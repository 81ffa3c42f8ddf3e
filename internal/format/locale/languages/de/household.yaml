# A household's page, and its flexibility.

# The sentence at the top is made of up to three main clauses: the battery, the credit and the price.
today.two_clauses: "{{.First}}, und {{.Second}}."
today.three_clauses: "{{.First}}, {{.Second}}, und {{.Third}}."
today.shared_charge:
  one: der gemeinsame Speicher ist zu {{.Percent}} % geladen
  other: die gemeinsamen Speicher sind zu {{.Percent}} % geladen
today.shared_charge_unknown:
  one: der Ladestand des gemeinsamen Speichers ist gerade nicht bekannt
  other: der Ladestand der gemeinsamen Speicher ist gerade nicht bekannt
today.own_charge:
  one: Ihr Speicher ist zu {{.Percent}} % geladen
  other: Ihre Speicher sind zu {{.Percent}} % geladen
today.own_charge_unknown:
  one: der Ladestand Ihres Speichers ist gerade nicht bekannt
  other: der Ladestand Ihrer Speicher ist gerade nicht bekannt
today.credit_stored:
  one: Ihr Guthaben darin beträgt {{.Energy}} kWh
  other: Ihr Guthaben darin beträgt {{.Energy}} kWh
today.credit_balance: Ihr Guthaben steht im Saldo bei {{.Energy}} kWh
today.credit_overdrawn: Ihr Guthaben ist um {{.Energy}} kWh überzogen
today.rented: Ihr gemieteter Anteil enthält {{.Stored}} von {{.Booked}} kWh
today.prices_unknown: die heutigen Preise sind noch nicht alle bekannt
today.flat: Strom aus dem Netz kostet den ganzen Tag gleich viel
today.flat_from_now: Strom aus dem Netz kostet für den Rest des Tages gleich viel
today.cheapest: Strom aus dem Netz ist heute {{.When}} am günstigsten
today.cheapest_from_now: für den Rest des Tages ist Strom aus dem Netz {{.When}} am günstigsten
today.surplus: Strom ist heute dank Solarüberschuss voraussichtlich {{.When}} am günstigsten
today.estimated: "{{.Clause}} (nach geschätzten Preisen)"
today.from_now: von jetzt bis {{.Until}}
today.between: zwischen {{.From}} und {{.Until}}
today.time: "{{.Clock}} Uhr"
today.midnight: Mitternacht

home.account: Ihr Konto
home.owner: Eigentümer
home.owner_help: Dieses Konto hat keinen Zähler. Es hält Ihre Anteile am Speicher und an den Solaranlagen sowie Entgelte, die Ihnen zustehen.
home.now: Ihr Haushalt jetzt
home.power.in: kW Bezug
home.power.out: kW Überschuss
home.power.still: kW, kein Bezug
home.power.unknown: Ihr Zähler meldet sich nicht. Prüfen Sie Stromversorgung und Netzwerk.
home.power_help: Ihr Verbrauch abzüglich Ihres Solarstroms, falls Sie welchen haben.
home.grant: Betreiben Sie von Ihrer verschiebbaren Last jetzt {{.Power}} kW.
home.away: Sie wohnen zurzeit nicht hier.
home.rented: Ihr gemieteter Speicher
home.rented_of: von {{.Booked}} kWh
home.rented_schedule: Er folgt Ihrem Fahrplan.
home.rented_policy: Er folgt der Strategie der Anlage.
home.credit: Ihr Speicherguthaben
home.credit_stored: Ihre Energie im gemeinsamen Speicher.
home.credit_beyond: Was Sie darüber hinaus entnehmen, kaufen Sie von denen, die Guthaben haben.
home.credit_overdrawn: Sie haben mehr entnommen als gespeichert. Am Ende des Zeitraums kaufen Sie das zurück, soweit andere Guthaben verkaufen können.
home.credit_balance: Was Sie gespeichert haben, abzüglich Ihrer Entnahmen. Dieser Saldo wird am Ende des Zeitraums abgerechnet und reserviert keine Energie für Sie.
home.no_credit: Kein Guthaben
home.no_credit_renting: Diese Anlage vermietet ihren Speicher, daher hat niemand ein Guthaben.
home.no_shared_battery: Diese Anlage hat keinen gemeinsamen Speicher.
home.day: Ihre letzten 24 Stunden
home.day_empty: Ihre Energie erscheint hier, sobald das erste Intervall beendet ist.

flexible.heading: Verschiebbare Last
flexible.help: Ihre Hausautomation kann Last anbieten, die warten kann, etwa das Laden eines Autos. Solange Strom teuer ist, kann essd sie bitten, weniger davon zu betreiben. essd schaltet nie selbst etwas.
flexible.agent: Ihr Agent behält diese Einstellungen zu Hause, daher kennt die Anlage sie nicht.
flexible.unused: Es gibt nichts einzustellen, da dieses Konto keine verschiebbare Last anbietet. Die Einstellungen erscheinen hier, sobald eine Hausautomation welche anbietet.
flexible.no_offer: essd gibt Ihrer Hausautomation zurzeit keine Empfehlung.
flexible.beta: Auf wie viel dieser Last können Sie auf Dauer verzichten?
flexible.beta_help: Geben Sie eine Zahl von 0 (nichts) bis 1 (alles) ein. Ein Viertel ist 0,25.
flexible.alpha: Wie viel müssen Sie sparen, damit essd Sie bitten darf, eine Stunde lang 1 kW weniger zu verbrauchen?
flexible.alpha_help: Bei einem höheren Betrag bittet essd um weniger. Für 2 kW weniger müssen Sie das Vierfache sparen.
flexible.save: Speichern
flexible.saved: Gespeichert.
flexible.reset: Zurück zur Einstellung der Anlage
