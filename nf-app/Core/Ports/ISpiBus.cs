namespace Hn70ap.Manager;

public interface ISpiBus
{
    /// <summary>Selects the chip, clocks <paramref name="count"/> bytes both ways and deselects it.</summary>
    void Exchange(byte[] send, byte[] receive, int count);
}
