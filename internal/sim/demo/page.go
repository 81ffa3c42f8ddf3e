package demo

import (
	"errors"
	"fmt"
	"time"

	"essd/internal/daemon"
	"essd/internal/site"
	"essd/internal/web"
	"essd/internal/web/token"
)

// servePage serves the web page, and prints links that open the site's view and a household's. If no
// address was asked for and the usual one is in use, it takes any port.
func (d *demo) servePage(essd *daemon.Daemon) (*web.Server, error) {
	cfg := *d.Config
	cfg.HTTP = site.HTTP{Listen: d.Listen}
	server, err := web.Serve(essd, &cfg, d.Log)
	if err != nil && d.Listen == "" {
		cfg.HTTP.Listen = "127.0.0.1:0"
		server, err = web.Serve(essd, &cfg, d.Log)
	}
	if err != nil {
		return nil, err
	}
	tokens := token.Dir(cfg.TokensDir())
	operator, operatorErr := tokens.Issue(token.Operator, "", time.Now())
	household, householdErr := tokens.Issue(token.Household, d.Households[0].ID, time.Now())
	if err := errors.Join(operatorErr, householdErr); err != nil {
		return nil, errors.Join(err, server.Close())
	}
	d.links = fmt.Sprintf("The site's page:    %[1]s/login?token=%[2]s\nA household's page: %[1]s/login?token=%[3]s\n", server.URL(), operator, household)
	fmt.Fprintln(d.Out, d.links)
	return server, nil
}
