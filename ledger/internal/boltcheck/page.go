package boltcheck

import "encoding/binary"

// A page begins with a header, and its elements follow. bbolt writes numbers in the machine's byte order.
const (
	headerBytes  = 16
	elementBytes = 16

	// The header has the page's id, and then these fields.
	kindOffset     = 8
	countOffset    = 10
	overflowOffset = 12

	// The kinds of page.
	branchPage   = 0x01
	leafPage     = 0x02
	freelistPage = 0x10

	// A file begins with metaPages, each of which names the freelist's page and its transaction.
	metaPages         = 2
	freelistOffset    = 48
	transactionOffset = 64

	// longFreelist as a count means that the real count comes first among the ids.
	longFreelist = 0xFFFF

	// A nested bucket's value is its root page and its sequence, followed by its own page if the root is 0.
	bucketFlag  = 0x01
	bucketBytes = 16
)

var native = binary.NativeEndian

// element is an entry of a page. In a branch it has a child page. In a leaf, bucket is its value if that is a bucket.
type element struct {
	key, bucket []byte
	child       uint64
}

var errMalformedPage = DamageError("a page is malformed")

// elementsOf reads a branch or a leaf.
func elementsOf(page []byte) (elements []element, leaf bool, err error) {
	if len(page) < headerBytes {
		return nil, false, errMalformedPage
	}
	kind := native.Uint16(page[kindOffset:])
	count := int(native.Uint16(page[countOffset:]))
	leaf = kind == leafPage
	branch := kind == branchPage && count > 0
	if !leaf && !branch || headerBytes+count*elementBytes > len(page) {
		return nil, false, errMalformedPage
	}
	read := branchElement
	if leaf {
		read = leafElement
	}
	for i := range count {
		e, err := read(page[headerBytes+i*elementBytes:])
		if err != nil {
			return nil, false, err
		}
		elements = append(elements, e)
	}
	return elements, leaf, nil
}

// branchElement reads the element at the start of the rest of a page. Its key's position counts from there.
func branchElement(rest []byte) (element, error) {
	position := uint64(native.Uint32(rest))
	keyBytes := uint64(native.Uint32(rest[4:]))
	if position+keyBytes > uint64(len(rest)) {
		return element{}, errMalformedPage
	}
	return element{key: rest[position:][:keyBytes], child: native.Uint64(rest[8:])}, nil
}

// leafElement is branchElement for a leaf, in which the value follows the key.
func leafElement(rest []byte) (element, error) {
	flags := native.Uint32(rest)
	position := uint64(native.Uint32(rest[4:]))
	keyBytes := uint64(native.Uint32(rest[8:]))
	valueBytes := uint64(native.Uint32(rest[12:]))
	if flags > bucketFlag || position+keyBytes+valueBytes > uint64(len(rest)) {
		return element{}, errMalformedPage
	}
	e := element{key: rest[position:][:keyBytes]}
	if flags == bucketFlag {
		if valueBytes < bucketBytes {
			return element{}, errMalformedPage
		}
		e.bucket = rest[position+keyBytes:][:valueBytes]
	}
	return e, nil
}
