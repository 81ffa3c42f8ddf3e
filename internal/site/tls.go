package site

// TLS names PEM files: our own certificate with its key, and the authority for the other side's.
type TLS struct{ CAFile, CertFile, KeyFile string }
