using System;

namespace nanoFramework.TestFramework;

public class TestClassAttribute : Attribute;

public class TestMethodAttribute : Attribute;

public static class Assert
{
    public static extern void AreEqual(object expected, object actual, string message = "");
    public static extern void Contains(string expected, string value);
    public static extern void IsFalse(bool condition, string message = "");
    public static extern void IsNull(object value, string message = "");
    public static extern void IsTrue(bool condition, string message = "");
    public static extern void SkipTest(string message = null);
    public static extern void StartsWith(string expected, string value);
    public static extern void ThrowsException(Type exception, Action action, string message = "");
}
