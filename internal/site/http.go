package site

// DefaultListen is the address of the web page, unless the configuration names another.
const DefaultListen = "127.0.0.1:8080"

// HTTP is how the web page, the API and the metrics are served.
type HTTP struct {
	// Listen is empty for [DefaultListen].
	Listen string
	// Off means that nothing is served.
	Off bool
	TLS TLS
	// PublicURL is the address at which residents reach the page, without a slash at its end. It may be empty.
	PublicURL string
}
