#include "z_slider.hpp"

#include <QMouseEvent>
#include <QPainter>
#include <QSignalBlocker>
#include <array>
#include <cmath>

namespace mpsm_ros
{
namespace
{

constexpr double kStepsPerUnit = 100.0;
constexpr double kHandleWidth = 12.0;
// The fan's colours, from the lowest z to the highest.
constexpr std::array kColours = {"#3b82f6", "#8b5cf6", "#ec4899", "#fb7f3c", "#fdd130"};

}  // namespace

ZSlider::ZSlider(QWidget * parent) : QAbstractSlider(parent)
{
  setOrientation(Qt::Horizontal);
  setFocusPolicy(Qt::StrongFocus);
  setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Fixed);
  setToolTip(
    "Coloured: safe as learnt. Grey: blocked, unless it can be repaired.\n"
    "A black mark: the route changes sides.");
  setStrip(z_limit_, {}, {});
}

void ZSlider::setStrip(double z_limit, const std::vector<bool> & holds, const std::vector<double> & borders)
{
  z_limit_ = z_limit;
  holds_ = holds;
  borders_ = borders;
  const QSignalBlocker quiet(this);
  const int steps = qRound(z_limit * kStepsPerUnit);
  setRange(-steps, steps);
  update();
}

double ZSlider::z() const { return value() / kStepsPerUnit; }

void ZSlider::showZ(double z)
{
  const QSignalBlocker quiet(this);
  setValue(qRound(z * kStepsPerUnit));
}

QSize ZSlider::sizeHint() const { return {180, 30}; }

QRectF ZSlider::track() const { return QRectF(rect()).adjusted(kHandleWidth / 2, 8, -kHandleWidth / 2, -8); }

double ZSlider::pixelOf(double z) const { return track().center().x() + track().width() * z / (2 * z_limit_); }

void ZSlider::paintEvent(QPaintEvent *)
{
  QPainter painter(this);
  const QRectF strip = track();
  painter.setOpacity(isEnabled() ? 1.0 : 0.4);

  QLinearGradient colours(strip.topLeft(), strip.topRight());
  for (size_t i = 0; i < kColours.size(); ++i) {
    colours.setColorAt(static_cast<double>(i) / (kColours.size() - 1), QColor(kColours[i]));
  }
  painter.fillRect(strip, QColor("#b4b8bf"));
  for (size_t i = 0; i < holds_.size(); ++i) {
    if (holds_[i]) {
      const double cell = strip.width() / holds_.size();
      painter.fillRect(QRectF(strip.left() + i * cell, strip.top(), cell, strip.height()), colours);
    }
  }
  for (const double border : borders_) {
    painter.fillRect(QRectF(pixelOf(border) - 1, strip.top() - 4, 2, strip.height() + 8), Qt::black);
  }

  painter.setRenderHint(QPainter::Antialiasing);
  painter.setPen(QPen(hasFocus() ? palette().highlight().color() : QColor("#40444b"), 1.5));
  painter.setBrush(Qt::white);
  painter.drawRoundedRect(QRectF(pixelOf(z()) - kHandleWidth / 2 + 1, 2, kHandleWidth - 2, height() - 4), 3, 3);
}

void ZSlider::mousePressEvent(QMouseEvent * event) { mouseMoveEvent(event); }

void ZSlider::mouseMoveEvent(QMouseEvent * event)
{
  if (event->buttons() & Qt::LeftButton) {
    const double share = (event->pos().x() - track().left()) / track().width();
    setValue(minimum() + qRound(share * (maximum() - minimum())));
  }
}

}  // namespace mpsm_ros
