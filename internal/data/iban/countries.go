package iban

// lengthIn gives the number of characters in a country's IBANs, as the IBAN registry has it.
func lengthIn(country string) (length int, known bool) {
	switch country {
	case "NO":
		return 15, true
	case "BE":
		return 16, true
	case "DK", "FI", "FK", "FO", "GL", "NL", "SD":
		return 18, true
	case "MK", "SI":
		return 19, true
	case "AT", "BA", "EE", "KZ", "LT", "LU", "MN", "XK":
		return 20, true
	case "CH", "HR", "LI", "LV":
		return 21, true
	case "BG", "BH", "CR", "DE", "GB", "GE", "IE", "ME", "RS", "VA":
		return 22, true
	case "AE", "GI", "IL", "IQ", "OM", "SO", "TL":
		return 23, true
	case "AD", "CZ", "ES", "MD", "PK", "RO", "SA", "SE", "SK", "TN", "VG":
		return 24, true
	case "LY", "PT", "ST":
		return 25, true
	case "IS", "TR":
		return 26, true
	case "BI", "DJ", "FR", "GR", "IT", "MC", "MR", "SM":
		return 27, true
	case "AL", "AZ", "BY", "CY", "DO", "GT", "HN", "HU", "LB", "NI", "PL", "SV":
		return 28, true
	case "BR", "EG", "PS", "QA", "UA":
		return 29, true
	case "JO", "KW", "MU", "YE":
		return 30, true
	case "MT", "SC":
		return 31, true
	case "LC":
		return 32, true
	case "RU":
		return 33, true
	default:
		return 0, false
	}
}
