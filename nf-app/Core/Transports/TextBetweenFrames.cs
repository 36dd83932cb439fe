namespace Hn70ap.Manager;

internal enum TypedText
{
    Nothing,
    Request,
    Interrupt,
}

/// <summary>
/// Notices a host that asks again, and a user's Ctrl-C. It looks only at the few bytes that follow a frame or a
/// pause, and not past a flag, so it never loops over an image.
/// </summary>
internal sealed class TextBetweenFrames
{
    private const int BytesToWatch = 64;
    private const int SilencesOfAnAbandonedFrame = 2000 / Cancellation.SliceMilliseconds;

    private int _budget = BytesToWatch;
    private int _matched;
    private int _silences;
    private bool _outsideFrame = true;

    public void NoteFrameEnd()
    {
        _budget = BytesToWatch;
        _outsideFrame = true;
    }

    public void NoteSilence()
    {
        _budget = BytesToWatch;
        _outsideFrame |= ++_silences >= SilencesOfAnAbandonedFrame;
    }

    public TypedText Watch(byte[] data, int offset, int count)
    {
        _silences = 0;
        TypedText typed = TypedText.Nothing;
        for (int i = 0; i < count && _budget > 0; i++, _budget--)
        {
            byte value = data[offset + i];
            if (value == Terminal.Interrupt && _outsideFrame)
            {
                return TypedText.Interrupt;
            }

            // Where a damaged flag hides a frame's start, its binary content gives it away.
            _outsideFrame &= value == '\r' || value == '\n' || (value >= ' ' && value < Frame.Flag);
            _budget = value == Frame.Flag ? 0 : _budget;
            typed = EndsRequest(value) ? TypedText.Request : typed;
        }

        _outsideFrame &= _budget > 0;
        return typed;
    }

    private bool EndsRequest(byte value)
    {
        const string Request = SerialProtocol.Request;
        bool whole = _matched == Request.Length;
        _matched = !whole && value == Request[_matched] ? _matched + 1 : 0;
        return whole && (value == '\r' || value == '\n');
    }
}
