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
	nearest, fewest := "", maxTypos+1
	for _, candidate := range known {
		if typos := editDistance(strings.ToLower(key), candidate); typos < min(fewest, len(candidate)) {
			nearest, fewest = candidate, typos
		}
	}
	if nearest == "" {
		return "the keys here are " + strings.Join(known, ", ")
	}
	return "did you mean " + nearest + "?"
}

// editDistance is Levenshtein's, in bytes.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
