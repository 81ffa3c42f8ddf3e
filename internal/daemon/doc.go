// Package daemon runs a site. It is wiring: [Open] connects the parts in the packages below this
// one, and [Daemon.Tick] drives them. Start reading at Tick.
//
// # Owners
//
// Each piece of state that goroutines share has one owner, with a lock of its own:
//
//	meters.Set               the last power of each meter, and the loads that households offer
//	settlement.Counts        all energy that is not booked yet
//	override.Orders          the operator's override, and the grid operator's limits
//	community.Members        credits and peaks as last settled, comfort settings, bookings
//	resume.Memory            a copy of what the controller and the supervisors have learnt
//	resume.Saver             the notes about the whole site that wait for a commit
//	rental.Tenants           the virtual batteries and their bookings, where capacity is rented
//	homeassistant.Publisher  the devices that have been announced
//	view.Cache               the last tick, and what the page works out from it
//	notify.Notifier          the alarms and invoices that wait to be sent
//	alarm.List, clock.Clock  the alarms, and the site's time
//
// A reload configures these, and replaces none. The controller, the supervisors of the batteries, the
// inverters, the poller and the feeds belong to the goroutine that calls Tick. The book and the
// ledger's file belong to the goroutine of the settlement.Keeper.
//
// # Lock order
//
//	resume.Saver → meters.Set → settlement.Counts → rental.Tenants
//	resume.Saver → community.Members → rental.Tenants
//	resume.Saver → override.Orders, resume.Memory or homeassistant.Publisher
//	notify.Notifier → alarm.List
//
// The clock may be read under any of them. None is held while waiting for a device, the broker, the
// disk or a feed. The order gives three guarantees:
//
//   - A reading is counted wholly before or wholly after a reload, a step of the clock or a commit,
//     since each of them holds the lock of the meters while it works on the counts.
//   - A commit has an override, a limit or a meter's swap together with its note, or has neither.
//   - A commit has all that a step of the clock changes, or none of it, since both hold the saver's lock.
package daemon
