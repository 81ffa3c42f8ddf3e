# The text of the e-mail that carries an invoice.
mail.greeting: "Hello {{.Name}},"
mail.attached: "Please find attached: {{.Title}} (PDF)."
mail.closing: Kind regards,
