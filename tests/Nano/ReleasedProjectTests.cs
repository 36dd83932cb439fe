namespace Hn70ap.Nano.Tests;

public sealed class ReleasedProjectTests
{
    [SkippableTheory]
    [MemberData(nameof(Released.Versions), MemberType = typeof(Released))]
    public void The_applications_of_a_release_compile_unchanged_with_todays_projects(string version)
    {
        using var solution = new ReleasedSolution(version);

        Assert.All(solution.Projects, project =>
        {
            string program = solution.PathOf($"built/{Path.GetFileNameWithoutExtension(project)}.dll");
            Built.Compile(project, solution.PathOf("built"));
            Assert.True(File.Exists(program));
            File.Delete(program);
        });
    }
}
