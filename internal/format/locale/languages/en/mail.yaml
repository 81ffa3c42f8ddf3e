# The text of the e-mail that carries an invoice.
mail:
  greeting: "Hello {{.Name}},"
  attached: "Please find attached: {{.Title}} (PDF)."
  closing: Kind regards,
