package web

import (
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/boombuler/barcode/qr"

	"essd/internal/billing/invoice/epc"
	"essd/internal/web/token"
)

// publicAddress is where residents are sent to reach the page.
type publicAddress struct {
	URL string `json:"url"`
	// Loopback means that no other device can use the address.
	Loopback bool `json:"loopback"`
	// Unencrypted means that the address is not HTTPS, so others on the network can read a token.
	Unencrypted bool `json:"unencrypted"`
}

// publicAddressOf gives the configured address, or else the one by which the operator's request has come.
func publicAddressOf(r request) publicAddress {
	address := &url.URL{Scheme: "http", Host: cmp.Or(firstForwarded(r, "X-Forwarded-Host"), r.Host)}
	if r.TLS != nil || firstForwarded(r, "X-Forwarded-Proto") == "https" {
		address.Scheme = "https"
	}
	configured, err := url.Parse(r.live.Config.HTTP.PublicURL)
	if err == nil && configured.Host != "" {
		address = configured
	}
	host := strings.ToLower(address.Hostname())
	ip := net.ParseIP(host)
	isLocalName := host == "localhost" || strings.HasSuffix(host, ".localhost")
	return publicAddress{
		URL:         address.String(),
		Loopback:    isLocalName || ip.IsLoopback() || ip.IsUnspecified(),
		Unencrypted: address.Scheme != "https",
	}
}

// firstForwarded gives what the proxy nearest to the browser has put in a header.
func firstForwarded(r request, header string) string {
	first, _, _ := strings.Cut(r.Header.Get(header), ",")
	return strings.TrimSpace(first)
}

// invitation signs a household in. It is given once, and kept nowhere.
type invitation struct {
	// ID is that of its token.
	ID        string        `json:"id"`
	Household string        `json:"household"`
	Link      string        `json:"link"`
	Address   publicAddress `json:"address"`
}

type invitationBody = struct {
	Household string `json:"household"`
}

func (s *Server) inviteFromAPI(r request) (invitation, error) {
	body, err := decodeBody[invitationBody](r)
	if err != nil {
		return invitation{}, err
	}
	return s.invite(r, body.Household)
}

// invite makes a household's token. A token for the whole site can be made only on the gateway.
func (s *Server) invite(r request, household string) (invitation, error) {
	secret, err := token.IssueFor(r.live.Config, token.Household, household, time.Now())
	if errors.Is(err, token.ErrHouseholdAndRole) || errors.Is(err, token.ErrNoAccount) {
		return invitation{}, newRefusal(http.StatusBadRequest, "grants.refusal.no_household", nil)
	}
	if err != nil {
		return invitation{}, s.explainTokenError(err)
	}
	id := token.IDOf(secret)
	s.log.Info().Str("token_id", id).Str("household", household).Str("by", r.author()).Msg("invited a household")
	address := publicAddressOf(r)
	return invitation{ID: id, Household: household, Link: address.URL + "/login?token=" + secret, Address: address}, nil
}

// invitationPage is the one showing of an invitation.
type invitationPage struct {
	frame
	invitation
	Label string
	Code  qrCode
}

func (s *Server) inviteFromPage(w http.ResponseWriter, r request) error {
	made, err := s.invite(r, r.PostFormValue("household"))
	if err != nil {
		return s.renderAccess(w, r, err)
	}
	code, err := qrCodeOf(made.Link)
	if err != nil {
		return err
	}
	page := invitationPage{frame: s.frameOf(r), invitation: made, Label: accountLabel(r.live.Config, made.Household), Code: code}
	return render(w, http.StatusOK, "invitation", page)
}

// qrCode is a QR code as an SVG path of its dark squares, in a square of Size that includes the margin.
type qrCode struct {
	Size int
	Path string
}

func qrCodeOf(text string) (qrCode, error) {
	code, err := qr.Encode(text, qr.M, qr.Auto)
	if err != nil {
		return qrCode{}, errors.New("the address is too long for a QR code") // the encoder's error quotes the token
	}
	var path strings.Builder
	size := code.Bounds().Dx()
	for y := range size {
		for x := range size {
			if color.GrayModel.Convert(code.At(x, y)) == (color.Gray{}) {
				fmt.Fprintf(&path, "M%d %dh1v1h-1z", x+epc.QuietZone, y+epc.QuietZone)
			}
		}
	}
	return qrCode{Size: size + 2*epc.QuietZone, Path: path.String()}, nil
}
