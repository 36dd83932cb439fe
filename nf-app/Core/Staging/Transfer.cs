using System;

namespace Hn70ap.Manager;

/// <summary>One transport's hold on the update partition, until it is disposed.</summary>
public sealed class Transfer : IDisposable
{
    private readonly byte[] _headerPages = new byte[ImageLayout.HeadSize];
    private readonly Stager _stager;
    private readonly Hardware _hardware;
    private readonly bool _resumable;
    private ImageWriter? _writer;
    private int _headerBytes;
    private bool _needsCopy;

    internal Transfer(Stager stager, Hardware hardware, string source, Cancellation parent, bool resumable)
    {
        _stager = stager;
        _hardware = hardware;
        _resumable = resumable;
        Source = source;
        Cancellation = new Cancellation(() => parent.IsRequested);
        Flash = new CheckedFlash(hardware, Cancellation);
    }

    /// <summary>Also requested by <see cref="Stager.Cancel"/>, so the transport should wait on this one.</summary>
    public Cancellation Cancellation { get; }

    /// <summary>Null until a header has been accepted.</summary>
    public ImageHeader? Header => _writer?.Header;

    /// <summary>
    /// The offset in the file of the next byte needed. After the header and signature block it jumps over the padding,
    /// and over what an earlier transfer left.
    /// </summary>
    public int Position => _writer == null ? _headerBytes : ImageLayout.PayloadOffset + _writer.Written;

    /// <summary>The image is checked and staged.</summary>
    public bool IsComplete { get; private set; }

    internal string Source { get; }

    internal CheckedFlash Flash { get; }

    internal ImageWriter? Writer => _writer;

    /// <summary>The last image whose header arrived, accepted or not.</summary>
    internal ImageName? Image { get; private set; }

    /// <summary>Why that image was refused, or null.</summary>
    internal Refusal? Refusal { get; private set; }

    /// <summary>What ended the transfer early, if its transport says.</summary>
    internal Exception? Failure { get; set; }

    /// <summary>The transfer failed, but another image of the same release takes its place.</summary>
    internal bool HasFallback { get; set; }

    /// <summary>
    /// Takes a piece of the file. Bytes that are not needed are skipped, and a different header starts a new image.
    /// A refusal is recorded in the journal and thrown.
    /// </summary>
    public void Write(int position, byte[] data, int offset, int count)
    {
        ThrowIfEnded();
        if (position < 0 || position > (position < _headerPages.Length ? _headerBytes : Position))
        {
            throw new UpdateException($"the transfer skipped from byte {Position} to byte {position}. Try again.");
        }

        if (position < _headerPages.Length && count > 0)
        {
            CollectHeader(position, data, offset, Bytes.Min(count, _headerPages.Length - position));
        }

        int skip = Position - position;
        if (_writer != null && _writer.Written < _writer.Size && skip < count)
        {
            _writer.Append(data, offset + skip, Bytes.Min(count - skip, _writer.Size - _writer.Written));
            Advance(_writer);
        }
    }

    /// <summary>Forgets the payload that was kept or received, but not the header.</summary>
    public void StartOver()
    {
        ThrowIfEnded();
        IsComplete = false;
        _writer?.Start();
    }

    public void ThrowIfIncomplete()
    {
        if (!IsComplete)
        {
            var refusal = new Refusal(Reason.EndedEarly);
            string where = _writer == null
                ? "before the image's header"
                : $"after {_writer.Written} of {_writer.Size} bytes";
            throw new UpdateException(refusal, $"{refusal}, {where}. {refusal.Remedy}");
        }
    }

    /// <summary>After a trial image, this first makes the rollback copy, which takes some seconds.</summary>
    public void Dispose()
    {
        try
        {
            if (IsComplete && _stager.Active == this && _needsCopy)
            {
                RollbackCopy.Save(_stager.InternalMemory!, _hardware, this, Header!);
            }
        }
        catch (UpdateException)
        {
            // The image is staged all the same, and the bootloader makes the copy itself.
        }
        finally
        {
            _stager.Release(this);
        }
    }

    /// <summary>Expects a header again. The partition stays as it is until that header is accepted.</summary>
    internal void Reset()
    {
        _writer = null;
        _headerBytes = 0;
        IsComplete = false;
    }

    /// <summary>Reports progress, and stages the image once the payload is whole.</summary>
    internal void Advance(ImageWriter writer)
    {
        _stager.ReportProgress(writer.Written, writer.Size);
        if (writer.Written == writer.Size)
        {
            _stager.HasStaged = true;
            RefuseIf(writer.Finish(), writer.Header);
            IsComplete = true;
        }
    }

    private void ThrowIfEnded()
    {
        Cancellation.ThrowIfRequested();
        if (_stager.Active != this)
        {
            throw new InvalidOperationException("The transfer no longer has the partition.");
        }
    }

    private void CollectHeader(int position, byte[] data, int offset, int count)
    {
        Array.Copy(data, offset, _headerPages, position, count);
        _headerBytes = position + count;
        if (_headerBytes < _headerPages.Length || IsSameImageAgain())
        {
            return;
        }

        byte[] headerPages = Bytes.Slice(_headerPages, 0, _headerPages.Length);
        var writer = new ImageWriter(_hardware, Flash, headerPages, _resumable);
        Reset();
        Image = ImageName.Of(writer.Header);
        Refusal = null;
        BootloaderInfo bootloader = _stager.ReadBootloader();
        RefuseIf(_stager.Examine(writer.Header, _headerPages, bootloader), writer.Header);
        _needsCopy = writer.Header.IsTrial && RollbackCopy.IsWantedBy(bootloader);
        writer.StartOrResume();
        _writer = writer;
        _headerBytes = _headerPages.Length;
        Advance(writer);
    }

    private bool IsSameImageAgain() =>
        _writer != null && _hardware.Routines.AreEqual(_headerPages, 0, _writer.HeaderPages, 0, _headerPages.Length);

    private void RefuseIf(Refusal? refusal, ImageHeader header)
    {
        if (refusal != null)
        {
            Reset();
            Refusal = refusal;
            _stager.Record(refusal, header);
            throw new UpdateException(refusal);
        }
    }
}
