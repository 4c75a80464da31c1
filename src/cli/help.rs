//! The prose of the help and of the man page.
//!
//! A block is a series of sections: a heading that ends in a colon, then indented lines.

pub const ABOUT: &str = "Lossless image compression by two-dimensional subblock enumeration";

pub const DESCRIPTION: &str = "\
cse2d compresses JPEG, JPEG-LS, PNG, GIF, TIFF, BMP, Netpbm, DICOM, FITS, NIfTI and MRC images, and \
those inside PDF, ZIP, .npy and tar files. Every file comes back byte for byte.

An output appears whole or not at all, with its input's permissions and modification time. A \
compressed file is verified first, unless --fast or --no-verify is given. Nothing is overwritten without \
-f, no input is ever overwritten, and inputs are kept unless --rm is given.";

pub const OVERVIEW: &str = "\
Examples:
  cse2d compress page.pbm          write page.pbm.cse
  cse2d decompress page.pbm.cse    write page.pbm
  cse2d compress -r --rm scans     compress, verify, remove images
  cse2d archive scans              write scans.tar.cse
  cse2d extract scans.tar.cse      restore the folder
  tar -I cse2d -cf a.cse scans     without a command, be a filter; -d restores
  cse2d compress --help            show the options of a command

Exit status:
  0    success
  1    a file failed; the others were still done
  2    wrong usage; nothing was done
  141  the reader of a pipe went away";

pub const COMPRESS: &str = "\
Paths:
  Two paths are an input and an output only if the second is - or ends
  in .cse. Otherwise every path is an input. With --output-dir, an input
  keeps its path below DIR; a folder given alone is mirrored onto DIR.
  -r takes images; PDF and tar are taken when named, or with --all, as is all else.

Examples:
  cse2d compress *.png                 write a .cse beside each
  cse2d compress in.pgm out.cse        name the output
  cse2d compress --best --rm page.pbm  smallest; verify, then remove
  cse2d compress -r scans --output-dir packed --skip-existing
  find . -name '*.tif' -print0 | cse2d compress --files-from - -0
  pngtopnm a.png | cse2d compress - a.cse";

pub const DECOMPRESS: &str = "\
Paths:
  Two paths are an input and an output unless the second ends in .cse.
  If you name the output with the extension of another format, the
  image is converted, unless that would lose samples or pages. A name
  with %d or %04d gives a file for each page, numbered from 1.

Windows:
  LOW and HIGH count after the rescale of a DICOM, NIfTI or FITS file, so
  for CT they are Hounsfield units. auto is a DICOM file's own window, or
  else one that fits each page. --rm never removes the input.

Examples:
  cse2d decompress *.cse               restore each beside its .cse
  cse2d decompress a.pgm.cse a.png     convert to PNG
  cse2d decompress --to png *.tif.cse  convert each
  cse2d decompress book.pdf.cse --page 12 --crop 800x600+0+0 -o p.png
  cse2d decompress run.nii.gz.cse run.npy  an array with all its axes
  cse2d decompress ct.dcm.cse --window -160:240 -o 'slice%03d.png'
  cse2d decompress a.pgm.cse - | pamfile
  cse2d decompress -r packed --output-dir restored";

pub const ARCHIVE: &str = "\
Paths:
  Each folder gets its own archive, unless the output is named: by -o,
  or by a second path that is - or ends in .cse. An archive is a plain
  tar file once it is decompressed.

Examples:
  cse2d archive --rm scans             verify, then remove the folder
  cse2d archive scans maps -o all.tar.cse
  cse2d archive scans/*/ --output-dir packed --skip-existing
  cse2d archive --separate train       for reading in random order";

pub const LIST: &str = "\
Examples:
  cse2d list scans.tar.cse             modes, bytes, times in UTC, shapes, names
  cse2d list scans.tar.cse --json | jq -r .path";

pub const EXTRACT: &str = "\
Paths:
  Nothing is written outside the output folder, and no link is followed.
  From a damaged archive, every member that is still whole is restored.

Examples:
  cse2d extract scans.tar.cse --output-dir restored
  cse2d extract scans.tar.cse scans/1990 'scans/*/p01?.tif'
  cse2d extract -c --to png scans.tar.cse scans/1990/p007.tif > page.png";

pub const TEST: &str = "\
Examples:
  cse2d test a.pgm.cse && echo sound
  cse2d test -r packed --json";

pub const INFO: &str = "\
Examples:
  cse2d info a.pgm.cse
  cse2d info -r packed --json";

pub const ANALYZE: &str = "\
Examples:
  cse2d analyze page.pbm                     the bytes of each part of the file
  cse2d analyze page.pbm --heatmap heat.png  see where the bits are spent
  cse2d analyze small.pbm --method full      the paper's figures, by block shape";

pub const COMPLETIONS: &str = "\
Examples:
  source <(cse2d completions bash)
  cse2d completions fish > ~/.config/fish/completions/cse2d.fish";

pub const MAN: &str = "\
Examples:
  cse2d man | man -l -
  cse2d man > ~/.local/share/man/man1/cse2d.1";
