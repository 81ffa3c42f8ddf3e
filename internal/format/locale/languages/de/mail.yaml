mail:
  greeting: "Guten Tag {{.Name}},"
  attached: "im Anhang erhalten Sie: {{.Title}} (PDF)."
  closing: Mit freundlichen Grüßen
