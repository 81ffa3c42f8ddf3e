package web

import "strconv"

// paging says which part of a list an answer has.
type paging struct {
	Found int `json:"found"`
	Page  int `json:"page"`
	Pages int `json:"pages"`
}

// pageOf cuts the page that a request asks for out of a list.
func pageOf[Item any](r request, all []Item, perPage int) (paging, []Item) {
	p := paging{Found: len(all), Pages: max((len(all)+perPage-1)/perPage, 1)}
	wanted, _ := strconv.Atoi(r.URL.Query().Get("page")) // what is no number means the first
	p.Page = min(max(wanted, 1), p.Pages)
	first := (p.Page - 1) * perPage
	return p, all[first:min(first+perPage, len(all))]
}
