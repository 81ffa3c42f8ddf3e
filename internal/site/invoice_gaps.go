package site

import "fmt"

// InvoiceDetail is something that invoices need from the configuration.
type InvoiceDetail string

// The details that invoices need.
const (
	IssuerName       InvoiceDetail = "issuer_name"
	IssuerAddress    InvoiceDetail = "issuer_address"
	SiteCurrency     InvoiceDetail = "currency"
	RecipientName    InvoiceDetail = "recipient_name"
	RecipientAddress InvoiceDetail = "recipient_address"
)

// InvoiceGap is a detail that the configuration lacks. Account is set for a recipient's detail.
type InvoiceGap struct {
	Detail  InvoiceDetail
	Account string
}

// String says what is missing, and which key to set.
func (g InvoiceGap) String() string {
	switch g.Detail {
	case IssuerName:
		return "the issuer has no name; set invoices.issuer.name"
	case IssuerAddress:
		return "the issuer has no address; set invoices.issuer.address"
	case SiteCurrency:
		return "the site has no currency; set site.currency, such as EUR"
	case RecipientName:
		return fmt.Sprintf("%q has no name; set its `name` under households or owners", g.Account)
	case RecipientAddress:
		return fmt.Sprintf("%q has no address; set its `address` under households or owners", g.Account)
	}
	return string(g.Detail) + " is missing"
}

// MissingForInvoices lists what the configuration lacks for invoices to these accounts.
// The issuer's own account needs nothing, since it gets no invoice.
func (c *Config) MissingForInvoices(accounts []string) []InvoiceGap {
	var gaps []InvoiceGap
	issuer := c.Invoicing.Issuer
	if issuer.Name == "" {
		gaps = append(gaps, InvoiceGap{Detail: IssuerName})
	}
	if len(issuer.Address) == 0 {
		gaps = append(gaps, InvoiceGap{Detail: IssuerAddress})
	}
	if c.Currency == "" {
		gaps = append(gaps, InvoiceGap{Detail: SiteCurrency})
	}
	for _, id := range accounts {
		if id == issuer.Account {
			continue
		}
		name, r := c.RecipientOf(id)
		if name == "" {
			gaps = append(gaps, InvoiceGap{Detail: RecipientName, Account: id})
		}
		if len(r.Address) == 0 {
			gaps = append(gaps, InvoiceGap{Detail: RecipientAddress, Account: id})
		}
	}
	return gaps
}

// InvoiceGaps is [Config.MissingForInvoices], in a sentence each.
func (c *Config) InvoiceGaps(accounts []string) []string {
	var sentences []string
	for _, gap := range c.MissingForInvoices(accounts) {
		sentences = append(sentences, gap.String())
	}
	return sentences
}
