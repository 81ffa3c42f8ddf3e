package config

import (
	"errors"
	"fmt"
	"math"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/goccy/go-yaml/ast"

	"essd/internal/textfile"
	"essd/telemetry"
)

// scalar gives a value as it was written, so that an id such as 007 stays text.
func (s *section) scalar(key string) (text string, set bool) {
	switch node := s.get(key).(type) {
	case nil:
	case *ast.StringNode:
		return node.Value, true
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.InfinityNode, *ast.NanNode:
		return node.GetToken().Value, true
	default:
		s.fail(key, "this needs one plain value; write it after the colon, or remove the key")
	}
	return "", false
}

// text gives a string that passes a check.
func (s *section) text(key, fallback string, check func(string) error) string {
	text, set := s.scalar(key)
	if !set {
		return fallback
	}
	if err := check(text); err != nil {
		s.fail(key, err.Error())
		return fallback
	}
	return text
}

// file gives a path. A relative one starts at the configuration file. The fallback is taken as it is,
// since it may be made from a path that has been resolved already.
func (s *section) file(key, fallback string) string {
	path := s.text(key, "", notEmpty)
	if path == "" {
		return fallback
	}
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(s.doc.name), path)
}

func oneOf(choices ...string) func(string) error {
	return func(text string) error {
		if !slices.Contains(choices, text) {
			return fmt.Errorf("%q is not known; choose one of %s", text, strings.Join(choices, ", "))
		}
		return nil
	}
}

func (s *section) flag(key string, fallback bool) bool {
	check := func(text string) error { return oneOf("true", "false")(strings.ToLower(text)) }
	return strings.EqualFold(s.text(key, strconv.FormatBool(fallback), check), "true")
}

// bounds is a closed range of numbers, with the words that ask for one.
type bounds struct {
	low, high float64
	remedy    string
}

var (
	fraction    = bounds{0, 1, "a fraction from 0 to 1, such as 0.1 for 10%"}
	efficiency  = bounds{0.1, 1, "a fraction from 0.1 to 1, such as 0.95 for 95%"}
	positive    = bounds{math.SmallestNonzeroFloat64, 1e9, "a number above 0, such as 12.5"}
	notNegative = bounds{0, 1e9, "a number of at least 0, such as 12.5"}
	price       = bounds{-1e4, 1e4, "a price per kWh, such as 0.32"}
	charge      = bounds{0, 1e4, "an amount of money of at least 0"}
)

func (s *section) optional(key string, b bounds) *float64 {
	text, set := s.scalar(key)
	if !set {
		return nil
	}
	if value, err := strconv.ParseFloat(text, 64); err == nil && value >= b.low && value <= b.high {
		return &value
	}
	s.fail(key, fmt.Sprintf("%q will not do; write %s", text, b.remedy))
	return nil
}

func (s *section) number(key string, fallback float64, b bounds) float64 {
	if value := s.optional(key, b); value != nil {
		return *value
	}
	return fallback
}

func (s *section) whole(key string, fallback, least, most int) int {
	value := s.number(key, float64(fallback), bounds{float64(least), float64(most), fmt.Sprintf("a whole number from %d to %d", least, most)})
	if value != math.Trunc(value) {
		s.fail(key, "write a whole number")
	}
	return int(value)
}

func (s *section) duration(key string, fallback, least, most time.Duration) time.Duration {
	text, set := s.scalar(key)
	if !set {
		return fallback
	}
	if d, err := time.ParseDuration(text); err == nil && d >= least && d <= most {
		return d
	}
	s.fail(key, fmt.Sprintf("%q will not do; write a time from %s to %s with its unit, such as %s", text, least, most, fallback))
	return fallback
}

// scale is a factor, which may be negative but not zero.
func (s *section) scale() float64 {
	scale := s.number("scale", 1, bounds{-1e9, 1e9, "a factor, such as 0.1 or -1"})
	if scale == 0 {
		s.fail("scale", "this would make every value zero; write a factor, such as 0.1 or -1")
		return 1
	}
	return scale
}

// choice gives one of some values of a type.
func choice[T ~string](s *section, key string, fallback T, values ...T) T {
	names := make([]string, len(values))
	for i, value := range values {
		names[i] = string(value)
	}
	return T(s.text(key, string(fallback), oneOf(names...)))
}

// texts gives one string or a list of them. Each passes a check.
func (s *section) texts(key string, check func(string) error) (texts []string) {
	for _, node := range s.nodes(key) {
		item := &section{doc: s.doc, path: s.path, entries: map[string]entry{key: {s.lineOf(key), node}}}
		texts = append(texts, item.text(key, "", check))
	}
	if s.has(key) && texts == nil {
		s.fail(key, "this is empty; give a value or remove the key")
	}
	return texts
}

func checkWebURL(address string) error {
	if u, err := url.Parse(address); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || u.RawQuery != "" {
		return errors.New("this is no address of a service; write scheme and host, such as https://mirror.example")
	}
	return nil
}

// secretAt reads a key, or the file that the same key with _file names. It puts neither's content in a message.
func (s *section) secretAt(key string, use Use) telemetry.Secret {
	fileKey := key + "_file"
	secret, path := s.text(key, "", notEmpty), s.file(fileKey, "")
	if path == "" || use != ForRun {
		return telemetry.Secret(secret)
	}
	text, err := textfile.Read(path)
	switch secret = strings.TrimRight(string(text), "\r\n"); {
	case s.has(key):
		s.fail(fileKey, key+" is set too; remove one of the two")
	case err != nil:
		s.fail(fileKey, err.Error())
	case secret == "" || strings.ContainsAny(secret, "\r\n"):
		s.fail(fileKey, path+" must hold one line, the "+key)
	}
	return telemetry.Secret(secret)
}
