using System.Runtime.CompilerServices;

// publish and fleet use the agent's own channel and report formats, which are no part of the library's interface.
[assembly: InternalsVisibleTo("Hn70ap.Fleet")]
[assembly: InternalsVisibleTo("Hn70ap.Fleet.Tests")]
[assembly: InternalsVisibleTo("Hn70ap.Fleet.Bench")]
