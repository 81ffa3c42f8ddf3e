# The text of the e-mail that carries an invoice.
mail.greeting: "Guten Tag {{.Name}},"
mail.attached: "im Anhang erhalten Sie: {{.Title}} (PDF)."
mail.closing: Mit freundlichen Grüßen
