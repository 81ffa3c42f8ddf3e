package ledger

// Change is one thing that a rerating has found to be different, in some slots.
type Change struct {
	// What says it in words, such as "import price 0.30 to 0.35".
	What  string `json:"what"`
	Slots int    `json:"slots"`
}
