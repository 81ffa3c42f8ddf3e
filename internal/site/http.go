package site

// DefaultListen is where the web page is, unless the configuration says.
const DefaultListen = "127.0.0.1:8080"

// HTTP is how the web page, the API and the metrics are served.
type HTTP struct {
	// Listen is empty for [DefaultListen].
	Listen string
	Off    bool
	TLS    TLS
}
