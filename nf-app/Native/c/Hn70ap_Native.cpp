// The nanoCLR's side of Hn70ap.Native: it unpacks the arguments and leaves all checking to routines.c.
#include <nanoCLR_Interop.h>
#include <nanoCLR_Runtime.h>

#include "routines.h"

namespace
{

// An argument that cannot be unpacked, which is to say null, becomes an array that no routine accepts.
array Array(CLR_RT_StackFrame &stack, unsigned index)
{
    CLR_RT_TypedArray_UINT8 bytes;
    if (FAILED(Interop_Marshal_UINT8_ARRAY(stack, index, bytes))) {
        return {nullptr, 0};
    }
    return {bytes.GetBuffer(), static_cast<int32_t>(bytes.GetSize())};
}

int32_t Number(CLR_RT_StackFrame &stack, int index)
{
    return stack.ArgN(index).NumericByRef().s4;
}

HRESULT Answer(CLR_RT_StackFrame &stack, int64_t result)
{
    SetResult_INT64(stack, result);
    return S_OK;
}

HRESULT Sha256Start(CLR_RT_StackFrame &stack)
{
    return Answer(stack, hn70ap_sha256_start(Array(stack, 0)));
}

HRESULT Sha256Add(CLR_RT_StackFrame &stack)
{
    return Answer(stack, hn70ap_sha256_add(Array(stack, 0), Array(stack, 1), Number(stack, 2), Number(stack, 3)));
}

HRESULT Sha256Finish(CLR_RT_StackFrame &stack)
{
    return Answer(stack, hn70ap_sha256_finish(Array(stack, 0), Array(stack, 1)));
}

HRESULT Crc32(CLR_RT_StackFrame &stack)
{
    uint32_t crc = static_cast<uint32_t>(Number(stack, 0));
    return Answer(stack, hn70ap_crc32(crc, Array(stack, 1), Number(stack, 2), Number(stack, 3)));
}

HRESULT IsBlank(CLR_RT_StackFrame &stack)
{
    return Answer(stack, hn70ap_is_blank(Array(stack, 0), Number(stack, 1), Number(stack, 2)));
}

HRESULT AreEqual(CLR_RT_StackFrame &stack)
{
    return Answer(stack, hn70ap_are_equal(Array(stack, 0), Number(stack, 1), Array(stack, 2), Number(stack, 3),
                                          Number(stack, 4)));
}

HRESULT FrameFeed(CLR_RT_StackFrame &stack)
{
    return Answer(stack, hn70ap_frame_feed(Array(stack, 0), Array(stack, 1), Array(stack, 2), Number(stack, 3),
                                           Number(stack, 4)));
}

HRESULT FrameLength(CLR_RT_StackFrame &stack)
{
    return Answer(stack, hn70ap_frame_length(Array(stack, 0)));
}

HRESULT CheckSignature(CLR_RT_StackFrame &stack)
{
    return Answer(stack, hn70ap_check_signature(Array(stack, 0), Array(stack, 1)));
}

HRESULT FlashSize(CLR_RT_StackFrame &stack)
{
    return Answer(stack, hn70ap_flash_size());
}

// In the order of Routines.cs: the runtime finds a native method by its place in the assembly.
const CLR_RT_MethodHandler methods[] = {
    Sha256Start, Sha256Add, Sha256Finish, Crc32, IsBlank, AreEqual, FrameFeed, FrameLength, CheckSignature, FlashSize,
};

} // namespace

extern const CLR_RT_NativeAssemblyData g_CLR_AssemblyNative_Hn70ap_Native = {
    "Hn70ap.Native",
    0x221DADF9,
    methods,
    {1, 0, 0, 0},
};
