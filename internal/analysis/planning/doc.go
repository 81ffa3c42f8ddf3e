// Package planning answers what comes before a battery is bought: how large it should be, who pays what,
// where it should stand, and at what rent. It plans with perfect foresight, as linear programs.
//
// Start with [NewYear], which picks the days that stand for a year, and [NewPlanner]. Each question is
// then one method: [Planner.Size], [Planner.Share], [Planner.Layouts] and [Planner.Rent]. The model of a
// battery behind some meters, on which all but the layouts rest, is in storage.go.
//
// In the code, h is the index of a household, m of a meter, d of a day and t of a step in that day.
package planning
