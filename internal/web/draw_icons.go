//go:build ignore

// This program draws the PNG icons in assets, which show the bolt of assets/icon.svg. Run it with go generate.
package main

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"log"
	"os"

	"golang.org/x/image/vector"
)

// The shapes are on the SVG's grid of 32 by 32 units.
const gridUnits = 32

var (
	blue = color.RGBA{R: 0x00, G: 0x72, B: 0xb2, A: 0xff}
	bolt = []struct{ x, y float32 }{{18, 4}, {8, 18}, {15, 18}, {14, 28}, {24, 14}, {17, 14}}
)

type icon struct {
	file   string
	pixels int
	// cornerUnits rounds the corners. It is zero where the phone cuts out a shape of its own.
	cornerUnits float32
	// boltScale keeps the bolt within what the phone leaves.
	boltScale float32
}

func main() {
	for _, i := range []icon{
		{file: "icon-192.png", pixels: 192, cornerUnits: 7, boltScale: 1},
		{file: "icon-512.png", pixels: 512, cornerUnits: 7, boltScale: 1},
		{file: "icon-maskable.png", pixels: 512, boltScale: 0.75},
		{file: "apple-touch-icon.png", pixels: 180, boltScale: 0.9},
	} {
		if err := i.write(); err != nil {
			log.Fatal(err)
		}
	}
}

func (i icon) write() error {
	picture := image.NewRGBA(image.Rect(0, 0, i.pixels, i.pixels))
	paint(picture, i.background(), blue)
	paint(picture, i.bolt(), color.White)
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, picture); err != nil {
		return err
	}
	return os.WriteFile("assets/"+i.file, encoded.Bytes(), 0o644)
}

func paint(picture draw.Image, shape *vector.Rasterizer, colour color.Color) {
	shape.ClosePath()
	shape.Draw(picture, picture.Bounds(), image.NewUniform(colour), image.Point{})
}

func (i icon) background() *vector.Rasterizer {
	side := float32(i.pixels)
	corner := i.cornerUnits * side / gridUnits
	shape := vector.NewRasterizer(i.pixels, i.pixels)
	shape.MoveTo(corner, 0)
	shape.LineTo(side-corner, 0)
	shape.QuadTo(side, 0, side, corner)
	shape.LineTo(side, side-corner)
	shape.QuadTo(side, side, side-corner, side)
	shape.LineTo(corner, side)
	shape.QuadTo(0, side, 0, side-corner)
	shape.LineTo(0, corner)
	shape.QuadTo(0, 0, corner, 0)
	return shape
}

func (i icon) bolt() *vector.Rasterizer {
	toPixels := func(units float32) float32 {
		fromMiddle := (units/gridUnits - 0.5) * i.boltScale
		return (0.5 + fromMiddle) * float32(i.pixels)
	}
	shape := vector.NewRasterizer(i.pixels, i.pixels)
	shape.MoveTo(toPixels(bolt[0].x), toPixels(bolt[0].y))
	for _, point := range bolt[1:] {
		shape.LineTo(toPixels(point.x), toPixels(point.y))
	}
	return shape
}
