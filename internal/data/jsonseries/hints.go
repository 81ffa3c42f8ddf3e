package jsonseries

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

const (
	maxHintKeys = 20
	// A text that is longer than maxHintBytes is not quoted at all, since a cut could leave a scrap of a token.
	maxHintBytes = 40
)

// notFound says that the path under a key of the configuration leads nowhere, and what there is at the last
// step that leads somewhere. rootName is what to call the value at which the path starts.
func notFound(key, path string, root gjson.Result, rootName string) error {
	steps := strings.Split(path, ".")
	for n := len(steps); n > 0; n-- {
		reached := strings.Join(steps[:n], ".")
		if value := root.Get(reached); value.Exists() {
			return fmt.Errorf("%s: none is at %s; %s is %s", key, path, reached, describe(value))
		}
	}
	return fmt.Errorf("%s: none is at %s; %s is %s", key, path, rootName, describe(root))
}

// noneMeets says why the first item, like all others, fails the conditions.
func noneMeets(conditions []Condition, first item) error {
	var found []string
	for _, c := range conditions {
		value := first.get(c.Path)
		if !value.Exists() {
			return notFound("where", c.Path, first.value, "the first item")
		}
		found = append(found, c.Path+" is "+describe(value))
	}
	return fmt.Errorf("where: no item fits; in the first, %s", strings.Join(found, " and "))
}

// describe tells a user of a value in few words.
func describe(value gjson.Result) string {
	switch {
	case value.IsArray():
		return fmt.Sprintf("a list of %d, whose first item has the path 0", value.Get("#").Int())
	case value.IsObject():
		return "an object with the keys " + strings.Join(firstKeys(value), ", ")
	case len(value.Raw) > maxHintBytes:
		return "a long text"
	case value.Type == gjson.String:
		return strconv.Quote(value.Str)
	}
	return value.Raw
}

func firstKeys(object gjson.Result) []string {
	var keys []string
	object.ForEach(func(key, _ gjson.Result) bool {
		keys = append(keys, describe(key))
		return len(keys) < maxHintKeys
	})
	return keys
}
