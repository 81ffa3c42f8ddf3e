package meterlogin

import (
	"cmp"
	"net"
	"slices"
	"strconv"
	"strings"

	"essd/internal/site"
)

// firmwares has the function that fills a sheet in, by the start of a preset's name.
var firmwares = map[string]func(*Sheet, site.Firmware){
	"tasmota":     (*Sheet).tasmota,
	"shelly-gen1": (*Sheet).shellyGen1,
	"shelly-gen2": (*Sheet).shellyGen2,
	"dsmr-reader": (*Sheet).dsmrReader,
	"zigbee2mqtt": (*Sheet).zigbee2MQTT,
	"esphome":     (*Sheet).espHome,
	"amsreader":   (*Sheet).amsReader,
	"opendtu":     (*Sheet).openDTU,
}

// describe adds the firmware's name and its pages.
func (s *Sheet) describe(m site.Meter) {
	for prefix, fill := range firmwares {
		if strings.HasPrefix(m.Firmware.Preset, prefix) {
			fill(s, m.Firmware)
			return
		}
	}
	s.Firmware = "a mapping of your own"
	s.page("Its MQTT settings", []Setting{
		{"Host", s.Host},
		{"Port", s.Port},
		{"TLS", onOrOff(s.TLS)},
		{"Client id", s.ClientID},
		{"User", s.User},
		{"Password", s.Password},
		{"Topic", strings.Join(s.Topics, ", ")},
		{"Report period", "5 s or less"},
	})
	if m.Mapping == nil {
		s.Firmware = "essd's own format"
		s.note(`It sends, without the retain flag, messages such as {"power_w": 420, "import_wh": 52300, "export_wh": 0}.`)
	}
}

func (s *Sheet) page(where string, settings []Setting) {
	s.Pages = append(s.Pages, Page{Where: where, Settings: settings})
}

func (s *Sheet) hostAndPort() string { return net.JoinHostPort(s.Host, s.Port) }

func onOrOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

func sortedOnce(texts []string) []string { return slices.Compact(slices.Sorted(slices.Values(texts))) }

func (s *Sheet) tasmota(f site.Firmware) {
	s.Firmware = "Tasmota"
	fullTopic := "%prefix%/%topic%/"
	if f.Topic != "tele/"+f.Device+"/SENSOR" {
		fullTopic = strings.TrimSuffix(f.Topic, "SENSOR")
	}
	settings := []Setting{
		{"Host", s.Host},
		{"Port", s.Port},
		{"Client", s.ClientID},
		{"User", s.User},
		{"Password", s.Password},
		{"Topic", f.Device},
		{"Full Topic", fullTopic},
	}
	if s.TLS {
		settings = append(settings, Setting{"MQTT TLS", "on"})
		s.note("On an ESP8266, Tasmota has TLS only in a build of your own.")
	}
	s.page("Configuration > Configure MQTT", settings)
	s.page("Console", []Setting{{"TelePeriod", "10"}})
	isCommand := func(value string) bool { return value == "0" || value == "1" || strings.Contains(value, ";") }
	if isCommand(s.User) || isCommand(f.Device) {
		s.note("Tasmota's commands take 0, 1 and ; as orders. If it does not keep the user or the topic, choose another, such as with a source in mqtt.users.")
	}
}

func (s *Sheet) shellyGen1(f site.Firmware) {
	s.Firmware = "Shelly, first generation"
	s.page("Parameters of http://<its address>/settings; restart it afterwards", []Setting{
		{"mqtt_enable", "true"},
		{"mqtt_server", s.hostAndPort()},
		{"mqtt_user", s.User},
		{"mqtt_pass", s.Password},
		{"mqtt_id", f.Device},
		{"mqtt_update_period", "5"},
	})
	s.ClientID = f.Device // mqtt_id is both
	if s.TLS {
		s.note("This firmware has no TLS, so it cannot reach this broker.")
	}
}

func (s *Sheet) shellyGen2(f site.Firmware) {
	s.Firmware = "Shelly, second generation or later"
	s.page("Settings > MQTT; restart it afterwards", []Setting{
		{"Enable", "on"},
		{"TLS", onOrOff(s.TLS)},
		{"MQTT prefix", f.Device},
		{"RPC status notifications over MQTT", "on"},
		{"Generic status update over MQTT", "on"},
		{"Server", s.hostAndPort()},
		{"Client ID", s.ClientID},
		{"Username", s.User},
		{"Password", s.Password},
	})
	s.note("It has no report period to set, and reports each change.")
}

func (s *Sheet) dsmrReader(f site.Firmware) {
	s.Firmware = "DSMR-reader"
	s.page("MQTT: Broker/connection configuration", []Setting{
		{"Enabled", "on"},
		{"Hostname", s.Host},
		{"Port", s.Port},
		{"Secure", onOrOff(s.TLS)},
		{"Username", s.User},
		{"Password", s.Password},
		{"Client ID", s.ClientID},
	})
	s.page("MQTT: Telegram (as JSON) configuration", []Setting{{"Enabled", "on"}, {"Topic path", f.Topic}})
	s.note("It has no report period to set, and sends each telegram that it reads.")
}

func (s *Sheet) zigbee2MQTT(f site.Firmware) {
	s.Firmware = "Zigbee2MQTT"
	scheme := "mqtt://"
	if s.TLS {
		scheme = "mqtts://"
	}
	base, endsInName := strings.CutSuffix(f.Topic, "/"+f.Device)
	name := f.Device
	if !endsInName {
		base, name, _ = strings.Cut(f.Topic, "/")
	}
	s.page("configuration.yaml, under mqtt", []Setting{
		{"server:", strconv.Quote(scheme + s.hostAndPort())},
		{"user:", strconv.Quote(s.User)},
		{"password:", strconv.Quote(s.Password)},
		{"client_id:", strconv.Quote(s.ClientID)},
		{"base_topic:", strconv.Quote(base)},
	})
	s.page("configuration.yaml, under advanced", []Setting{{"last_seen:", "ISO_8601"}})
	s.page("configuration.yaml, under the meter in devices", []Setting{{"friendly_name:", strconv.Quote(name)}})
	s.note("The report period is the Zigbee device's own. Zigbee2MQTT has one broker; if the home needs its own, let that bridge in (docs/reference/mqtt.md#logins).")
}

func (s *Sheet) espHome(f site.Firmware) {
	s.Firmware = "ESPHome"
	s.page("Its YAML file, under mqtt", []Setting{
		{"broker:", strconv.Quote(s.Host)},
		{"port:", s.Port},
		{"username:", strconv.Quote(s.User)},
		{"password:", strconv.Quote(s.Password)},
		{"client_id:", strconv.Quote(s.ClientID)},
		{"topic_prefix:", strconv.Quote(f.Device)},
	})
	s.page("Its YAML file, under each sensor that polls", []Setting{{"update_interval:", "5s"}})
	if s.TLS {
		s.note("For TLS, put the authority of the broker's certificate under mqtt, as certificate_authority.")
	}
}

func (s *Sheet) amsReader(f site.Firmware) {
	s.Firmware = "AMS reader"
	s.page("Configuration > MQTT", []Setting{
		{"Server", s.Host},
		{"Port", s.Port},
		{"SSL", onOrOff(s.TLS)},
		{"Username", s.User},
		{"Password", s.Password},
		{"Client ID", s.ClientID},
		{"Payload", "JSON (classic)"},
		{"Publish topic", cmp.Or(f.Topic, f.Device)},
		{"Update method", "Real-time"},
	})
}

func (s *Sheet) openDTU(f site.Firmware) {
	s.Firmware = "OpenDTU"
	s.page("Settings > MQTT", []Setting{
		{"Enable MQTT", "on"},
		{"Hostname", s.Host},
		{"Port", s.Port},
		{"Client ID", s.ClientID},
		{"Username", s.User},
		{"Password", s.Password},
		{"Base Topic", f.Device + "/"},
		{"Publish Interval", "5"},
		{"Enable TLS", onOrOff(s.TLS)},
	})
}
