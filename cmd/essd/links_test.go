package main

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"essd/internal/sim/testbed"
)

var (
	markdownLink = regexp.MustCompile(`\]\(([^)\s]+)[^)]*\)|(?m)^\[[^]]+\]: +(\S+)|<(?:img|a) [^>]*(?:src|href)="([^"]+)"`)
	heading      = regexp.MustCompile(`(?m)^#+ +(.+)`)
	notInAnchors = regexp.MustCompile(`[^\pL\pN _-]`)
)

// The package has the manual at the same relative paths as the repository, so one check serves both.
func TestEveryLinkOfTheManualLeadsSomewhereInThePackage(t *testing.T) {
	installed := installedManual(t)
	checked := 0
	for _, name := range installed {
		if path.Ext(name) != ".md" {
			continue
		}
		for _, link := range relativeLinks(page(t, name)) {
			checked++
			file, anchor, _ := strings.Cut(link, "#")
			target := name
			if file != "" {
				target = path.Join(path.Dir(name), file)
			}
			switch {
			case !slices.Contains(installed, target):
				t.Errorf("%s links to %s, which does not exist, or which packaging/nfpm.yaml does not install", name, link)
			case anchor != "" && !slices.Contains(anchorsOf(page(t, target)), anchor):
				t.Errorf("%s links to %s, but %s has no such heading", name, link, target)
			}
		}
	}
	if checked < 100 {
		t.Errorf("found only %d links", checked)
	}
}

// installedManual lists the files and folders that the package installs under their own paths in its documentation.
func installedManual(t *testing.T) []string {
	t.Helper()
	var recipe struct{ Contents []struct{ Src, Dst string } }
	testbed.Must(t, yaml.Unmarshal([]byte(page(t, "packaging/nfpm.yaml")), &recipe))
	var installed []string
	add := func(name string, _ fs.DirEntry, err error) error {
		installed = append(installed, name)
		return err
	}
	for _, content := range recipe.Contents {
		if content.Dst == "/usr/share/doc/essd/"+content.Src {
			testbed.Must(t, fs.WalkDir(os.DirFS("../.."), content.Src, add))
		}
	}
	return installed
}

func relativeLinks(markdown string) []string {
	prose := codeSpan.ReplaceAllString(fenced.ReplaceAllString(markdown, ""), "code")
	var links []string
	for _, found := range markdownLink.FindAllStringSubmatch(prose, -1) {
		link := strings.Join(found[1:], "")
		if !strings.Contains(link, ":") {
			links = append(links, link)
		}
	}
	return links
}

// anchorsOf names a page's headings as GitHub does.
func anchorsOf(markdown string) []string {
	var anchors []string
	uses := map[string]int{}
	for _, found := range heading.FindAllStringSubmatch(fenced.ReplaceAllString(markdown, ""), -1) {
		title := notInAnchors.ReplaceAllString(strings.ToLower(found[1]), "")
		anchor := strings.ReplaceAll(title, " ", "-")
		earlier := uses[anchor]
		uses[anchor]++
		if earlier > 0 {
			anchor = fmt.Sprintf("%s-%d", anchor, earlier)
		}
		anchors = append(anchors, anchor)
	}
	return anchors
}
