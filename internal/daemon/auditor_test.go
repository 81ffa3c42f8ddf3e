package daemon

// The auditor reads the ledger's file by its documented layout, and imports nothing of essd's.

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"testing"

	bolt "go.etcd.io/bbolt"
)

const slotEntry, correctionEntry, closeEntry, totalEntry = 1, 2, 3, 5

// A household's share of the shared arrays is booked as if it were behind its meter. These items undo that.
const solarUsedItem, solarSpareItem = 27, 28

// record is an entry of the journal.
type record struct {
	kind, start, seconds     int64
	importPrice, exportPrice float64
	opened                   []string
	site                     []int64
	columns                  map[int64][]int64
	link, body               []byte
}

func readJournal(t *testing.T, path string) (journal []record) {
	t.Helper()
	db, err := bolt.Open(path, 0, &bolt.Options{ReadOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	_ = db.View(func(tx *bolt.Tx) error {
		return tx.Bucket([]byte("journal")).ForEach(func(_, value []byte) error {
			journal = append(journal, parseRecord(bytes.Clone(value)))
			return nil
		})
	})
	return journal
}

func parseRecord(value []byte) record {
	r := record{body: value[:len(value)-32], link: value[len(value)-32:], columns: map[int64][]int64{}}
	in := bytes.NewBuffer(r.body)
	next := func() int64 { n, _ := binary.ReadVarint(in); return n }
	list := func() (values []int64) {
		for range next() {
			values = append(values, next())
		}
		return values
	}
	r.kind, r.start, r.seconds = next(), next(), next()
	r.importPrice, r.exportPrice = math.Float64frombits(uint64(next())), math.Float64frombits(uint64(next()))
	for range next() {
		r.opened = append(r.opened, string(in.Next(int(next()))))
	}
	for r.site = list(); in.Len() > 0; {
		item := next()
		if item < 0 {
			break // notes and the like, which move nothing
		}
		r.columns[item] = list()
	}
	return r
}

// truth is what really happened, by the simulation's own count.
type truth struct {
	importWh, exportWh    map[string]float64
	chargeWh, dischargeWh float64
	// storedWh is by the batteries' own gauges, whose drift no ledger can know of.
	storedWh  float64
	solarWh   float64
	batteries int
	// published has every credit that a subscriber has seen.
	published map[sighting]bool
	// atUse means that the site settles at use, so that no credit may be negative.
	atUse bool
	// counts is by household, and by the edges of the slots in Unix seconds. prices is by a slot's start.
	counts map[string]map[int64]trueCount
	prices func(start int64) truePrices
}

type sighting struct {
	household      string
	asOf, creditWh int64
}

// audit gives what is wrong with the journal of a site with shared metering.
func audit(journal []record, happened truth) (faults []string) {
	wrong := func(format string, args ...any) { faults = append(faults, fmt.Sprintf(format, args...)) }
	var ids []string
	var link [32]byte
	var settledUntil int64
	var invoice float64
	totals, site, credits := map[int64]map[string]int64{}, map[int]int64{}, map[sighting]bool{}
	sum := func(id string, items ...int64) (total int64) {
		for _, item := range items {
			total += totals[item][id]
		}
		return total
	}
	credit := func(id string) int64 { return sum(id, 8, 11, 45, 47) - sum(id, 9, 10, 46) }
	for n, r := range journal {
		if link = sha256.Sum256(append(link[:], r.body...)); !bytes.Equal(link[:], r.link) {
			wrong("the chain breaks at entry %d", n)
		}
		if r.kind == slotEntry {
			if settledUntil != 0 && r.start != settledUntil {
				wrong("a slot starts at %d, after one that ended at %d", r.start, settledUntil)
			}
			settledUntil = r.start + r.seconds
		}
		ids = append(ids, r.opened...)
		for item, column := range r.columns {
			if totals[item] == nil {
				totals[item] = map[string]int64{}
			}
			for i, amount := range column {
				totals[item][ids[i]] += amount
			}
		}
		for item, amount := range r.site {
			site[item] += amount
		}
		invoice += (float64(r.site[0])*r.importPrice - float64(r.site[1])*r.exportPrice) * 1e3
		for _, id := range ids {
			credits[sighting{id, settledUntil, credit(id)}] = true
		}
	}

	// A counter shows whole Wh, so each total may be out by one.
	near := func(what string, booked int64, truth, within float64) {
		if math.Abs(float64(booked)-truth) > within {
			wrong("%s: %d is booked, and the truth is %.1f", what, booked, truth)
		}
	}
	var bills, allCredit, netWh, solarWh int64
	for id := range happened.importWh {
		near(id+"'s import", sum(id, 0, 1, 2)+sum(id, solarUsedItem), happened.importWh[id], 1)
		near(id+"'s export", sum(id, 3, 4, 5)-sum(id, solarSpareItem), happened.exportWh[id], 1)
		solarWh += sum(id, solarUsedItem, solarSpareItem)
		bills, allCredit, netWh = bills+sum(id, 12, 13, 14, 15, 16, 17, 18, 19, 50, 51, 52, 53), allCredit+credit(id), netWh+sum(id, 0, 1, 2)-sum(id, 3, 4, 5)
	}
	near("the charge", site[4], happened.chargeWh, float64(happened.batteries))
	near("the discharge", site[5], happened.dischargeWh, float64(happened.batteries))
	near("the shared solar energy", solarWh, happened.solarWh, 1)
	near("the grid's net", site[0]-site[1], float64(netWh+site[4]-site[5]), 0)
	near("the bills", bills, invoice, float64(len(journal)))
	near("the credits, opening stock and losses", allCredit+site[7]-site[8], happened.storedWh, 1000)
	for seen := range happened.published {
		if !credits[seen] {
			wrong("%+v was published, and is not in the ledger", seen)
		}
		if happened.atUse && seen.creditWh < 0 {
			wrong("%+v was published, and is negative", seen)
		}
	}
	return faults
}
