import io

import numpy as np
import pytest
import typst
from PIL import Image

from tests.services.reporting.made_up import made_up_result
from tests.services.reporting.reading_back import Report
from thermrig.messages.letterhead import Letterhead
from thermrig.messages.plan import Attachment, ReportDetails
from thermrig_reporting.pictures import pictures
from thermrig_reporting.render import render

SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 10">{}</svg>'
RED_SVG = SVG.format('<script>alert(1)</script><rect width="20" height="10" fill="red"/>').encode()


def image_file(kind, size=(40, 20), mode="RGB", colour="red", **options):
    stream = io.BytesIO()
    Image.new(mode, size, colour).save(stream, kind, **options)
    return stream.getvalue()


def shown(content):
    return [Image.open(io.BytesIO(picture.content)) for picture in pictures("file", content, "A view")]


def report_with(files, named=None, **options):
    attachments = tuple(Attachment(file=name, caption=f"View {name}") for name in named or files)
    result = made_up_result(charts={}, report=ReportDetails(attachments=attachments))
    return Report(render(result, attachments=files, **options))


def test_pictures_and_the_logo_are_in_every_format():
    letterhead = Letterhead(name="Lab", logo=image_file("PNG", (300, 10)))
    report = report_with({"rig.jpg": image_file("JPEG", (20, 400)), "plan.svg": RED_SVG}, letterhead=letterhead)
    assert report.says("View rig.jpg")
    assert report.pdf_images() == [(300, 10), (20, 400), (2000, 1000)]
    assert [tag for tag, _ in report.html.tags if tag in ("img", "script")] == ["img"] * 3
    assert [len(report.book[sheet]._images) for sheet in ("Report", "Pictures")] == [1, 2]


def test_a_broken_missing_or_changed_picture_leaves_a_visible_placeholder():
    files = {"cut.png": image_file("PNG")[:60], "log.csv": image_file("PNG")}
    report = report_with(files, [*files, "lost.jpg"], letterhead=Letterhead(name="Lab", logo=b"no image"))
    assert report.says("cut.png cannot be shown: it is damaged")
    assert report.says("log.csv cannot be shown: it has changed since the result was calculated.")
    assert report.says("lost.jpg cannot be shown: it was not sent with the plan.")
    assert report.says("The logo cannot be shown")


@pytest.mark.parametrize("content", [b"", b"<svg", b"%PDF-1.7 and no more", b"<html></html>", image_file("JPEG")[:200]])
def test_a_damaged_file_says_so(content):
    assert [picture.fault[:24] for picture in pictures("a.bin", content, "")] == ["a.bin cannot be shown: i"]


@pytest.mark.parametrize(
    "content",
    [
        *(image_file(kind) for kind in ("PNG", "JPEG", "TIFF", "WEBP", "GIF", "BMP")),
        image_file("JPEG", mode="CMYK", colour=(0, 255, 255, 0)),
        b'\xef\xbb\xbf<?xml version="1.0"?>' + RED_SVG,
    ],
    ids=range(8),
)
def test_usual_kinds_of_file_keep_their_colour(content):
    (image,) = shown(content)
    assert image.getpixel((5, 5)) == pytest.approx((255, 0, 0), abs=3)


def test_transparency_is_white_and_sixteen_bit_grey_is_grey():
    assert shown(image_file("PNG", mode="RGBA", colour=(0, 0, 0, 0)))[0].getpixel((0, 0)) == (255, 255, 255)
    assert shown(image_file("PNG", mode="I;16", colour=0x8000))[0].getpixel((0, 0)) == (128, 128, 128)


def test_a_photograph_is_turned_upright_made_small_and_loses_the_cameras_data():
    exif = Image.Exif()
    exif[0x0112], exif[0x010F] = 6, "Camera maker"  # Orientation 6: turn a quarter clockwise.
    (image,) = shown(image_file("JPEG", (3000, 1500), exif=exif))
    assert image.size == (1000, 2000)
    assert not image.getexif()


def test_each_page_of_a_pdf_drawing_is_shown():
    source = b"#set page(width: 8cm, height: 1cm)\n#page(fill: black)[]\n#page(fill: white)[]"
    drawing = typst.compile(source, ignore_system_fonts=True)
    assert [each.caption for each in pictures("a.pdf", drawing, "Rig")] == ["Rig, page 1", "Rig, page 2"]
    assert [image.getpixel((9, 9)) for image in shown(drawing)] == [(0, 0, 0), (255, 255, 255)]


def test_a_drawing_cannot_bring_in_a_file_of_the_server(tmp_path):
    (tmp_path / "other.png").write_bytes(image_file("PNG"))
    for link in (tmp_path / "other.png", f"{'../' * 8}{tmp_path}/other.png", (tmp_path / "other.png").as_uri()):
        (picture,) = pictures("a.svg", SVG.format(f'<image href="{link}" width="20" height="10"/>').encode(), "")
        assert picture.fault or np.array(Image.open(io.BytesIO(picture.content))).min() == 255
