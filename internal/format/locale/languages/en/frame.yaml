# What stands around every web page: navigation, signing in, refusals and the script's messages.
nav.skip: Skip to the content
nav.label: Pages
nav.now: Now
nav.history: History
nav.health: Health
nav.households: Households
nav.billing: Billing
nav.control: Control
nav.bills: Bills
nav.flexibility: Flexibility
nav.site: Whole site
nav.own_household: My household
nav.pause: Pause
nav.sign_in: Sign in
nav.sign_out: Sign out
nav.moment: "{{.Weekday}} {{.Day}}, {{.Clock}}"

login.sorry: This page cannot be shown
login.token: Access token
login.help: Open the link or the QR code that you were given, or paste the link or your token here. The person who looks after the site can give you a new one.
login.operator_help: "If you look after the site, `essd token new` on the gateway makes a token."
login.back: Back to the start

refusal.wrong_token: "this token is not known, or has been revoked"
refusal.throttled: too many wrong tokens have come from this address; try again in half a minute
refusal.no_page: there is no page at this address
refusal.other_site: "the request came from another site's page, so essd has changed nothing"
refusal.no_household: no household has this id
refusal.no_accounts: the accounts cannot be read just now
refusal.starting: essd is still starting
refusal.forbidden: your token does not allow this
refusal.needs_token: "this needs a token; `essd token new` makes one"

script.stale: The site does not answer, so these figures are old.
script.no_answer: The site did not answer. Check whether the change was made before you try again.
script.refused: "That did not work:"

app.description: Your shared battery, your energy and your bills
