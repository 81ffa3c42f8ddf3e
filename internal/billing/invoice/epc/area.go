package epc

import (
	"errors"
	"fmt"

	"essd/internal/data/iban"
)

// CheckAccount gives an error unless a code can ask for a transfer to this account. An invoice can
// still be paid to such an account, and then goes without a code.
func CheckAccount(account iban.IBAN, bic iban.BIC) error {
	switch country := account.Country(); country {
	case "":
		return errors.New("a payment code needs an IBAN")
	// The European Economic Area.
	case "AT", "BE", "BG", "CY", "CZ", "DE", "DK", "EE", "ES", "FI", "FR", "GR", "HR", "HU", "IE",
		"IS", "IT", "LI", "LT", "LU", "LV", "MT", "NL", "NO", "PL", "PT", "RO", "SE", "SI", "SK":
		return nil
	// The rest of the Single Euro Payments Area.
	case "AD", "AL", "CH", "GB", "GI", "MC", "MD", "ME", "MK", "RS", "SM", "VA":
		if bic == "" {
			return fmt.Errorf("a payment code for an account in %s needs the BIC", country)
		}
		return nil
	default:
		return fmt.Errorf("a payment code is for SEPA transfers, which do not reach an account in %s", country)
	}
}
