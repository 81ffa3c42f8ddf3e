package config

import (
	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// These names have moved, and stay here only until their callers follow.

type Agent = site.Agent
type Array = site.Array
type Battery = site.Battery
type Billing = site.Billing
type Config = site.Config
type Device = site.Device
type Feed = site.Feed
type Formula = site.Formula
type HTTP = site.HTTP
type Holiday = site.Holiday
type Household = site.Household
type MQTT = site.MQTT
type Meter = site.Meter
type NamedMeter = site.NamedMeter
type Owner = site.Owner
type Period = site.Period
type Ranges = site.Ranges
type RegisterMap = site.RegisterMap
type Renting = site.Renting
type Stay = site.Stay
type TLS = site.TLS
type Tariff = site.Tariff
type Terms = site.Terms
type Error = yamlfile.Error

const DefaultListen = site.DefaultListen
const HolidayPlace = site.HolidayPlace
const MapDriver = site.MapDriver
const VirtualKWPerKWh = site.VirtualKWPerKWh

var UsualBattery = site.UsualBattery
