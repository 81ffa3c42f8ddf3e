package epc

import (
	"fmt"
	"image/color"

	"github.com/boombuler/barcode/qr"
)

// QuietZone is the width, in modules, of the blank margin that a reader needs around a QR code.
const QuietZone = 4

// Modules gives the squares of a payload's QR code, row by row and without the quiet zone. True is dark.
func Modules(payload string) ([][]bool, error) {
	if len(payload) > maxPayloadBytes {
		return nil, fmt.Errorf("a payment code holds %d bytes, and this one has %d", maxPayloadBytes, len(payload))
	}
	code, err := qr.Encode(payload, qr.M, qr.Unicode)
	if err != nil {
		return nil, fmt.Errorf("encode the payment code: %w", err)
	}
	size := code.Bounds().Dx()
	rows := make([][]bool, size)
	for y := range rows {
		rows[y] = make([]bool, size)
		for x := range rows[y] {
			rows[y][x] = color.GrayModel.Convert(code.At(x, y)) == color.Gray{}
		}
	}
	return rows, nil
}
