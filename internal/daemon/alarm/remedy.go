package alarm

import (
	"strings"

	"essd/internal/format/locale"
)

// KindOf returns the last part of the ids of the messages about an alarm's subject. All batteries are of one kind.
func KindOf(subject string) string {
	if strings.HasPrefix(subject, "battery ") {
		return "battery"
	}
	return strings.NewReplacer(" ", "_", "-", "").Replace(subject)
}

// Remedy says what to do about the alarm with a subject. It is meant to follow the alarm's own message.
func Remedy(subject string, l *locale.Locale) string {
	id := "health.remedy." + KindOf(subject)
	if !l.Has(id) {
		id = "health.unknown_remedy"
	}
	return l.Text(id, nil)
}
