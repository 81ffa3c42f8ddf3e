// Package bench measures essd at scale, against simulated hardware. It holds only benchmarks, which
// scripts/bench runs and docs/reference/performance.md reports. One fails where energy is lost or mixed up, and
// never for being slow. Start with site_test.go, which makes the community that they all run.
package bench
