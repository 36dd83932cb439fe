using Hn70ap.Fleet.Bench;

var goals = new Goals();
if (args is [] or ["rollout"])
{
    RolloutBench.Run(goals);
}

if (args is [] or ["logs"])
{
    LogBench.Run(goals);
}

return goals.AllMet ? 0 : 1;
