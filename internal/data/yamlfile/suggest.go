package yamlfile

import "strings"

// maxTypos is how far a key may be from a known one to be taken for it. Swapped letters count two.
const maxTypos = 2

// suggest gives the remedy for an unknown key.
func suggest(key string, known []string) string {
	if key != "" && strings.Trim(key, "0123456789") == "" {
		// YAML reads {price: 0,32} as the keys "price" and "32".
		return "if a decimal comma split a number here, write a point"
	}
	nearest := ""
	fewest := maxTypos + 1
	for _, candidate := range known {
		typos := editDistance(strings.ToLower(key), candidate)
		if typos < min(fewest, len(candidate)) {
			nearest = candidate
			fewest = typos
		}
	}
	if nearest == "" {
		return "the keys here are " + strings.Join(known, ", ")
	}
	return "did you mean " + nearest + "?"
}

// editDistance gives the Levenshtein distance between two texts, in bytes.
func editDistance(a, b string) int {
	// previous[j] is the distance between a[:i] and b[:j].
	previous := make([]int, len(b)+1)
	for j := range previous {
		previous[j] = j
	}
	current := make([]int, len(b)+1)
	for i := range len(a) {
		current[0] = i + 1
		for j := range len(b) {
			substitution := previous[j]
			if a[i] != b[j] {
				substitution++
			}
			insertion := current[j] + 1
			deletion := previous[j+1] + 1
			current[j+1] = min(substitution, insertion, deletion)
		}
		previous, current = current, previous
	}
	return previous[len(b)]
}
