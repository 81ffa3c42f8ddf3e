package controller

import (
	"testing"
)

func TestTheOracleIsRefusedWithoutAFuture(t *testing.T) {
	if _, err := New(oneHome(plainBattery()), Options{Policy: OraclePolicy}); err == nil {
		t.Error("got a controller, want an error")
	}
}
