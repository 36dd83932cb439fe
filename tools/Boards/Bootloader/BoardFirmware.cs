using Hn70ap.Common;

namespace Hn70ap.Boards;

/// <summary>The bootloader, its installer and the examples for a board. None of them needs a compiler.</summary>
public static class BoardFirmware
{
    /// <summary>It has no keys yet.</summary>
    public static byte[] Bootloader(BoardFile board, bool encrypting = false) =>
        BootloaderChecksum.Stamped(Read("bootloader", board, encrypting, (_, _) => BootBlock.Table));

    /// <param name="board">The board that it runs on.</param>
    /// <param name="encrypting">Whether the bootloader that it installs is.</param>
    public static byte[] Installer(BoardFile board, bool encrypting = false) =>
        Read("installer", board, encrypting, (binary, table) => binary.Length - table.Length);

    /// <summary>Whether <see cref="Example"/> has firmware that runs on this board.</summary>
    public static bool HasExamples(BoardFile board) => ShippedTwin(board) is not null;

    /// <param name="board">A shipped board, or one with the same console and memory.</param>
    /// <param name="name">Such as hello-1.0.elf.</param>
    public static byte[] Example(BoardFile board, string name) => ShippedTwin(board)?.Name switch
    {
        null => throw new RefusalException(
            $"No example firmware is built for the console and memory of {board.Name}. "
            + "Compile the newlib.c that 'hn70ap examples' writes for it."),
        BoardFile.DefaultName => Assets.Read(name),
        string twin => Assets.Read($"boards/{twin}/{name}"),
    };

    private static BoardFile? ShippedTwin(BoardFile board) => KnownBoards.All.FirstOrDefault(shipped =>
        (shipped.Console.Name, shipped.Console.Tx, shipped.Memory.ApplicationStart, shipped.Processor.Family)
        == (board.Console.Name, board.Console.Tx, board.Memory.ApplicationStart, board.Processor.Family));

    // An edited copy of the hn70ap's file keeps its name, so only the table tells whether the default build suits it.
    private static byte[] Read(string program, BoardFile board, bool encrypting, Func<byte[], byte[], int> tableOffset)
    {
        byte[] table = BoardTable.Write(board);
        if (table.SequenceEqual(BoardTable.Write(KnownBoards.Default)))
        {
            return Assets.Read(encrypting ? $"encrypting/{program}.bin" : $"{program}.bin");
        }

        if (encrypting && board.Protection.OneTimeArea)
        {
            throw new RefusalException(
                $"Sector 0 of {board.Name} has no room for both encryption and the one-time area. "
                + "Set one_time_area = false in its board file, or leave out --fleet-key.");
        }

        string build = encrypting ? "table-encrypting" : board.Protection.OneTimeArea ? "table-otp" : "table";
        byte[] binary = Assets.Read($"{build}/{program}.bin");
        table.CopyTo(binary, tableOffset(binary, table));
        return binary;
    }
}
