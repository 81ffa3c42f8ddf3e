package yamlfile

import (
	"fmt"
	"regexp"
	"strings"
)

// A slip in the YAML around a password or a token can make it part of a key, or of the parser's error.
// The functions here find those cases, so that no message quotes the secret.

// secretKeys are the keys whose values are secret.
var secretKeys = []string{"password", "token"}

// tokenAndMore matches a key that starts with "token" and goes on as no mistyped key would.
var tokenAndMore = regexp.MustCompile(`^token[a-z_]*[^a-z_]`)

// secretInLine gives the secret that a line of the file may hold, if there is one.
func secretInLine(line string) (name string, found bool) {
	switch {
	case strings.Contains(line, "password"):
		return "password", true
	case strings.Contains(line, "token:"):
		return "token", true
	}
	return "", false
}

// secretInKey gives the secret that an unknown key may hold, as it does if the colon after the real key is missing.
func secretInKey(key string) (name string, found bool) {
	key = strings.ToLower(key)
	switch {
	case strings.HasPrefix(key, "password"):
		return "password", true
	case tokenAndMore.MatchString(key):
		return "token", true
	}
	return "", false
}

// secretSplitAt gives the secret of which an unknown key may be the rest, as it is after a comma within braces.
func (s *Section) secretSplitAt(key string) (name string, found bool) {
	for _, name := range secretKeys {
		if s.Has(name) && isNull(s.entries[key].value) {
			return name, true
		}
	}
	return "", false
}

// unreadableSecret is the message that takes the place of one that could quote a secret.
func unreadableSecret(name string) string {
	return fmt.Sprintf("the %[1]s on this line cannot be read; write it like `%[1]s: \"…\"`, in quotes, or use %[1]s_file", name)
}
