namespace Hn70ap.Manager;

/// <summary>The codes of docs/image-format.md. They are stored in the journal and sent over the serial line.</summary>
public enum Reason
{
    None = 0,
    HeaderCrc = 1,
    MalformedHeader = 2,
    NewerFormat = 3,
    Size = 4,
    Region = 5,
    PayloadCrc = 6,
    PayloadSha256 = 7,
    VectorTable = 8,
    NotSigned = 9,
    WrongSignature = 10,
    CounterTooLow = 11,
    CounterFull = 12,
    WrongBase = 13,
    NoRoom = 14,
    FlashFailed = 15,
    NotConfirmed = 16,
    RollbackRequested = 17,
    HealthDeadline = 18,
    RollbackCopyDamaged = 19,
    Superseded = 20,
    Busy = 21,
    EndedEarly = 22,
    TrialPending = 23,
}
