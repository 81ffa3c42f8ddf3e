// Package rental runs the virtual batteries that households book by the day, after Zhao, Wang, Huang
// and Lin, "Virtual energy storage sharing and capacity allocation". The real batteries carry only
// their net flow.
//
// Start with [NewController]. Where a site rents its batteries out, each decision has three steps:
//
//  1. The site's policy decides for the virtual batteries, as if each household had a real one.
//  2. [Tenants] moves each virtual battery on by a tick, within its booking and its household's load.
//  3. [controller.Controller.DecideNetFlow] has the real batteries carry the sum of those powers.
//
// [Tenants.Book] and [Tenants.Follow] take what households send, and [Tenants.News] answers them.
// [Tenants.Draft] puts the virtual batteries' energy and bookings into a slot for the ledger.
package rental
