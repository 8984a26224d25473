"""The transforms on PyTorch's tensors, and a bank that can be learned. See docs/torch.md."""

try:
    import torch  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "torch":
        raise
    raise ModuleNotFoundError(
        'mwdesign.torch needs PyTorch. Install it with: pip install "mwdesign[torch]"', name="torch"
    ) from None

from mwdesign.torch.functional import wavedec, wavedec2, waverec, waverec2
from mwdesign.torch.learnable import LearnableBank

__all__ = ["LearnableBank", "wavedec", "wavedec2", "waverec", "waverec2"]
